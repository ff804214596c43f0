package lmeou

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lmeou/lmeou/lmeou/internal/design"
	"github.com/lmeou/lmeou/lmeou/internal/inference"
	"github.com/lmeou/lmeou/lmeou/internal/number"
)

// trackingLead opens the note that gives the half-life of an integrated OU process.
const trackingLead = "Derivative tracking: "

// Notes returns what a reader of the fit should know, such as dropped rows and boundaries,
// in plain sentences. Every display shows them.
func (r *Result) Notes() []string {
	if r.isEmpty() {
		return []string{"There is no fit here: see the error that Fit or Load returned."}
	}
	notes := slices.Concat(r.spec.Notes, r.givenNotes(), r.processNotes(), r.effectNotes())
	status, s := r.Status(), r.summary
	if status.Has(NoMeasurementError) {
		notes = append(notes, "There is no measurement error: sigma_eps is 0, and has no Wald interval. "+
			`The same model is this formula with Hold(map[string]float64{"sigma_eps": 0}).`)
	}
	if r.isUnweighted() {
		notes = append(notes, "Least-squares variances with no measurement error cannot weight the rows, so the fixed effects stay at "+
			"ordinary least squares, with empirical standard errors. The joint and stepwise estimators are more precise.")
	}
	if !r.hasLikelihood() {
		notes = append(notes, "The log-likelihood is −∞, and there are no subjects' own curves, as "+errNoLikelihood.Error()+".")
	}
	if status.Has(Unbounded) {
		notes = append(notes, "The likelihood has no maximum: "+unboundedCause+
			". This is the highest peak found, in this model or a simpler one within it.")
	}
	switch {
	case s.FlatTheta:
		notes = append(notes, "At this point the data cannot tell the covariance parameters apart, so they have no standard errors.")
	case s.FlatShape:
		notes = append(notes, fmt.Sprintf("The likelihood is flat in %s here, so it has no standard error, and the others take it as known.", r.shapeName()))
	}
	if s.OuterProduct && !s.FlatTheta && r.settings.errors == sandwichRule {
		notes = append(notes, "The paper's sandwich is not positive semidefinite in this sample, so the standard errors "+
			"of the covariance parameters come from the outer product of the subjects' scores.")
	}
	return append(notes, r.smallSampleNotes()...)
}

func (r *Result) givenNotes() []string {
	if len(r.settings.held) == 0 {
		return nil
	}
	var held []string
	for _, name := range slices.Sorted(maps.Keys(r.settings.held)) {
		held = append(held, name+" = "+number.Significant(r.settings.held[name], shownDigits))
	}
	return []string{"Held, not estimated: " + strings.Join(held, ", ") + "."}
}

func (r *Result) shapeName() string {
	return r.model().Process.Parameters(1, 0.5, 1)[0].Name
}

func (r *Result) derived(name string) float64 {
	rows := r.derivedRows()
	if i := slices.IndexFunc(rows, func(row inference.Row) bool { return row.Name == name }); i >= 0 {
		return rows[i].Estimate
	}
	return math.NaN()
}

// sameModel is a sentence that gives the simpler formula, if there is one.
func (r *Result) sameModel(change design.Change) string {
	if simpler, ok := r.spec.Rewrite(change); ok && simpler != r.spec.Formula {
		return " The same model is " + simpler + "."
	}
	return ""
}

func (r *Result) processNotes() []string {
	status, name, time := r.Status(), r.spec.Process, r.spec.Time
	shown := func(quantity string) string { return number.Significant(r.derived(quantity), 3) }
	var note string
	switch {
	case status.Has(NoProcess):
		if note = "There is no serial process: its variance is 0"; name != "bm" && name != "ibm" {
			note += ", so " + r.shapeName() + " is not identified"
		}
		note += "." + r.sameModel(design.Change{})
	case status.Has(BrownianLimit):
		note = "The process is at its Brownian limit: lambda and sigma are infinite, and omega, the variance gained per unit of " + time +
			", is " + shown("omega") + ". There is no derivative tracking: a subject's recent slope says nothing of the next. " +
			"The standard errors take this limit as known; a large finite lambda, which fits nearly as well, gives a somewhat larger sigma_eps." +
			r.sameModel(design.Change{Process: "bm"})
	case status.Has(RandomSlopeLimit):
		note = "The process is at its limit of a random slope: each subject keeps one slope for good, and " + r.shapeName() +
			" has no Wald interval." + r.sameModel(design.Change{Add: []string{time}})
	case status.Has(RandomInterceptLimit):
		note = "The process is at its limit of a random intercept: lambda is 0, so a subject's deviation never fades." +
			r.sameModel(design.Change{Add: []string{"Intercept"}})
	case status.Has(UncorrelatedLimit) && name == "ou":
		note = "The process is at its uncorrelated limit: lambda and sigma are infinite, and it is noise with SD " + shown("process_sd") +
			" that only rows at the same time share."
	case status.Has(UncorrelatedLimit):
		note = "The process is at its uncorrelated limit: hurst is 0, and after time 0 it is a random intercept plus noise of the same variance."
	case name == "iou":
		note = trackingLead + "the slope of a subject's process loses half of its correlation as " + time + " advances by " + shown("half_life") +
			"; the latest visit is at " + time + " = " + number.Significant(r.model().TimeUnit, 3) + ". The smaller lambda, the longer a subject keeps their own trend."
	default:
		return nil
	}
	return []string{note}
}

func (r *Result) effectNames(effects []int) []string {
	names := make([]string, len(effects))
	for i, a := range effects {
		names[i] = r.spec.Random[a]
	}
	return names
}

func (r *Result) effectNotes() []string {
	var notes, zero []string
	for _, block := range r.summary.Blocks() {
		zero = append(zero, r.effectNames(block.Zero)...)
		if block.Rank != len(block.Varying) {
			notes = append(notes, r.singularNote(block))
		}
	}
	if len(zero) > 0 {
		change := design.Change{Process: r.spec.Process, Remove: zero}
		notes = append(notes, "Subjects do not vary in the random "+andList(zero)+": the variance is 0, and has no Wald interval."+r.sameModel(change))
	}
	return notes
}

func (r *Result) singularNote(block inference.Block) string {
	const meaning = " Their SDs and covariances have no valid Wald intervals; the fixed effects' inference holds."
	names := r.effectNames(block.Varying)
	switch {
	case block.Rank < 0:
		return "The given values for the random effects are not a covariance matrix, although each subject's own covariance is." + meaning
	case len(names) == 2:
		correlation := strings.ReplaceAll(fmt.Sprintf("%+.0f", r.derived("cor("+names[0]+","+names[1]+")")), "-", "−")
		return "The random " + andList(names) + " have a correlation of " + correlation + ": one random effect drives both." + meaning
	case block.Rank == 1:
		return "The random " + andList(names) + " have correlations of ±1: one random effect drives them all." + meaning
	}
	return fmt.Sprintf("The random %s are singular: they vary in only %d independent directions.", andList(names), block.Rank) + meaning
}

// andList joins words as "a, b and c".
func andList(words []string) string {
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " and " + words[last]
	}
	return strings.Join(words, "")
}
