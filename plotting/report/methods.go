package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lmeou/lmeou/lmeou"
	"github.com/lmeou/lmeou/plotting/internal/digits"
	"github.com/lmeou/lmeou/plotting/internal/frame"
	"github.com/lmeou/lmeou/plotting/internal/recipe"
)

const reference = "The quasi-likelihood theory, the stepwise estimators and the default standard errors of lmeou are from Imamura and Masuda, " +
	"“Gaussian quasi-likelihood analysis for non-Gaussian linear mixed-effects model with system noise”."

// Methods returns a paragraph for a paper that says how this fit was made: its model, estimator,
// standard errors and intervals, and any boundary that it lies on.
func Methods(fit *lmeou.Result) (string, error) {
	r, err := recipe.Of(fit)
	if err != nil {
		return "", fmt.Errorf("report.Methods: %w", err)
	}
	return methods{r, fit}.paragraph(), nil
}

type methods struct {
	recipe.Recipe
	fit *lmeou.Result
}

func (m methods) paragraph() string {
	sentences := slices.Concat(
		[]string{m.data(), m.structure(), m.estimator(), m.held(), m.standardErrors(), m.repairs(), m.tests(), m.varianceIntervals()},
		m.boundaries(), []string{"The analysis used the Go library lmeou."})
	return strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " ")
}

func (m methods) data() string {
	size, model := frame.CountOf(m.fit.Rows(), "observation")+" of "+m.fit.Roles().Response, "a linear mixed model"
	grouped := m.fit.Roles().Subject != ""
	if grouped {
		size += " from " + frame.CountOf(m.fit.Subjects(), "subject")
	}
	switch {
	case m.Mean != nil && grouped:
		model = "a mixed model whose mean was a nonlinear function of the covariates in"
	case m.Mean != nil:
		model = "a regression model whose mean was a nonlinear function of the covariates in"
	case grouped:
		model += ","
	default:
		model = "a linear model,"
	}
	return fmt.Sprintf("We analysed %s with %s %s.", size, model, strings.Join(strings.Fields(m.fit.Formula()), " "))
}

var processNames = map[string]string{
	"iou": "an integrated Ornstein–Uhlenbeck process", "ou": "a stationary Ornstein–Uhlenbeck process",
	"bm": "Brownian motion", "ibm": "integrated Brownian motion", "fbm": "fractional Brownian motion",
}

func (m methods) structure() string {
	var parts []string
	effects := m.Design.Random
	for _, size := range m.Design.Blocks {
		parts, effects = append(parts, randomBlock(effects[:size])), effects[size:]
	}
	if process := m.Design.Process; process != "" {
		parts = append(parts, processNames[process]+" in "+m.Design.Time)
	}
	if len(parts) == 0 {
		return "The errors were taken to be independent, with one variance."
	}
	return "A subject's deviation from the mean was the sum of independent parts: " + list(append(parts, "measurement error"), "; ") + "."
}

func randomBlock(effects []string) string {
	switch {
	case len(effects) > 1:
		return "correlated random effects (" + strings.ReplaceAll(strings.Join(effects, ", "), "Intercept", "intercept") + ")"
	case effects[0] == "Intercept":
		return "a random intercept"
	}
	return "a random effect of " + effects[0]
}

func (m methods) estimator() string {
	const steps = "Estimation was stepwise: the fixed effects by least squares, then the covariance parameters by %s, " +
		"and then the fixed effects by generalised least squares."
	if m.At != nil {
		return "No parameter was estimated here: the model was evaluated at given values."
	}
	if m.unweighted() {
		return "The fixed effects were estimated by ordinary least squares, and the covariance parameters by a least-squares fit " +
			"to the products of the residuals, which left no measurement error with which to weight the rows."
	}
	return map[string]string{
		"joint":                  "The parameters were estimated jointly, by maximising the Gaussian quasi-likelihood.",
		"reml":                   "The covariance parameters were estimated by restricted maximum likelihood (REML), and the fixed effects by generalised least squares.",
		"stepwise":               fmt.Sprintf(steps, "maximising the Gaussian quasi-likelihood at that mean"),
		"stepwise_least_squares": fmt.Sprintf(steps, "a least-squares fit to the products of the residuals"),
	}[m.Estimator]
}

// unweighted reports whether a stepwise fit had to keep the fixed effects of its first stage.
func (m methods) unweighted() bool {
	return m.Estimator == "stepwise_least_squares" && m.fit.Status().Has(lmeou.NoMeasurementError)
}

func (m methods) held() string {
	var held []string
	values := m.HeldValues()
	for _, name := range slices.Sorted(maps.Keys(values)) {
		held = append(held, name+" at "+digits.Four(values[name]))
	}
	if held == nil {
		return ""
	}
	return "We held " + list(held, ", ") + ", and took what was held as known."
}

func (m methods) standardErrors() string {
	unit := "subject"
	if m.fit.Roles().Subject == "" {
		unit = "observation"
	}
	rule := m.Errors
	if m.unweighted() && rule != "cr2" {
		rule = "empirical"
	}
	if m.Estimator == "stepwise_least_squares" && (rule == "sandwich" || rule == "gaussian") {
		return "Standard errors of the fixed effects came from the fitted covariance, and those of the covariance parameters " +
			"from the sandwich for their least-squares equations."
	}
	return map[string]string{
		"sandwich": "Standard errors came from a sandwich estimator that takes the model's mean and covariance to be right, " +
			"but does not assume Gaussian data; for the fixed effects these are the model-based ones.",
		"gaussian":  "Standard errors came from the expected information, which for the covariance parameters assumes Gaussian data.",
		"empirical": "Standard errors came from the empirical sandwich estimator, with each " + unit + " as a cluster.",
		"cr2": "Standard errors came from the empirical sandwich estimator, with each " + unit +
			" as a cluster and, for the fixed effects, the bias-reduced (CR2) correction.",
	}[rule]
}

func (m methods) repairs() string {
	if m.Inference.FlatCovariance {
		return "The data could not tell the covariance parameters apart, so these have no standard errors."
	}
	var sentences []string
	if m.Inference.OuterProduct && m.Errors == "sandwich" {
		sentences = append(sentences, "As that estimator was not positive semidefinite, the outer product of the scores was used for the covariance parameters.")
	}
	if m.Inference.FlatShape {
		sentences = append(sentences, "The likelihood was flat in the process's shape parameter, which the other standard errors take as known.")
	}
	return strings.Join(sentences, " ")
}

// hasInterval reports whether any parameter of a kind, "fixed" or "covariance", has an interval.
func (m methods) hasInterval(effect string) bool {
	tidy := m.fit.Tidy()
	lows := tidy.Col("conf_low").Float()
	for i, kind := range tidy.Col("effect").Records() {
		if kind == effect && !math.IsNaN(lows[i]) {
			return true
		}
	}
	return false
}

func (m methods) level() string { return fmt.Sprintf("%.6g%%", 100*m.Level) }

func (m methods) tests() string {
	if !m.hasInterval("fixed") {
		return ""
	}
	var law string
	if m.Errors == "cr2" || m.Freedom == "satterthwaite" {
		law = "t distribution with Satterthwaite's degrees of freedom"
		if m.Errors != "cr2" && m.Inference.Satterthwaite.Expected {
			law += ", from the expected information"
		}
	}
	return fmt.Sprintf("Two-sided Wald tests and %s confidence intervals for the fixed effects used the %s.", m.level(), cmp.Or(law, "normal distribution"))
}

func (m methods) varianceIntervals() string {
	if !m.hasInterval("covariance") {
		return ""
	}
	return "Intervals for the covariance parameters were " + m.level() + " Wald intervals, on a scale that keeps each within its bounds (the logarithm for a standard deviation)."
}

var boundaryClauses = []struct {
	status lmeou.Status
	clause string
}{
	{lmeou.BrownianLimit, "λ was infinite, so that the process was Brownian motion"},
	{lmeou.RandomSlopeLimit, "the process reduced to a random slope"},
	{lmeou.RandomInterceptLimit, "the process reduced to a random intercept"},
	{lmeou.UncorrelatedLimit, "the process had no correlation that decays with time"},
	{lmeou.NoProcess, "the variance of the process was zero"},
	{lmeou.SingularEffects, "the covariance matrix of the random effects was singular"},
	{lmeou.NoMeasurementError, "the variance of the measurement error was zero"},
}

func (m methods) boundaries() (sentences []string) {
	status := m.fit.Status()
	var clauses []string
	for _, b := range boundaryClauses {
		if status.Has(b.status) {
			clauses = append(clauses, b.clause)
		}
	}
	if clauses != nil {
		sentences = append(sentences, "The fit lay on a boundary of the parameter space: "+list(clauses, "; ")+
			". No Wald interval is given for a parameter on that boundary.")
	}
	if status.Has(lmeou.IndefiniteEffects) {
		sentences = append(sentences, "The values for the random effects did not form a covariance matrix, although each subject's own covariance was valid.")
	}
	if status.Has(lmeou.Unbounded) {
		sentences = append(sentences, "The likelihood was unbounded, and the estimates are those of the highest local maximum found in the model or one nested in it.")
	}
	return sentences
}

// list joins two items with "and", and more with the separator as well.
func list(items []string, separator string) string {
	last := len(items) - 1
	if last < 2 {
		return strings.Join(items, " and ")
	}
	return strings.Join(items[:last], separator) + separator + "and " + items[last]
}
