package lmeou_test

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/lmeou/lmeou/datasets"
	"github.com/lmeou/lmeou/lmeou"
	"github.com/lmeou/lmeou/lmeou/simulate"
)

func TestManyRowsFittedExactlyAreNoResult(t *testing.T) {
	df := grid(30, 1, 2, 3)
	for _, visits := range []dataframe.DataFrame{df, grid(5, 1, 2, 3)} {
		ids := visits.Col("id").Float()
		_, err := lmeou.Fit(visits.Mutate(column("y", len(ids), func(row int) float64 { return math.Sin(ids[row]) })), "y ~ t + (1 | id)")
		if refused(t, err, "constant within subjects"); !errors.Is(err, lmeou.ErrUnbounded) {
			t.Errorf("error = %v, want ErrUnbounded", err)
		}
	}

	_, err := lmeou.Fit(df.Mutate(column("y", df.Nrow(), func(int) float64 { return 3.3 })), "y ~ t + (1 | id)")
	refused(t, err, "fit the response exactly")

	withBaseline := datasets.ChangeFromBaseline(datasets.PBC(), "id", "year", "bili", "y", datasets.LogRatio)
	got, err := lmeou.Fit(withBaseline, "y ~ year + (1 | id) + iou(year | id)")
	if err == nil && !got.Status().Has(lmeou.Unbounded) || err != nil && !errors.Is(err, lmeou.ErrUnbounded) {
		t.Errorf("baseline rows of 0 gave %v, %v; want the likelihood named as unbounded", got, err)
	}
}

// With one or two visits each, β and Ψ can often fit every subject's second row exactly.
func TestTooFewRowsGiveTheHighestPeakOfAnySimplerModel(t *testing.T) {
	skipIfShort(t)
	const formula = "y ~ t + g + (1 + t | id)"
	model := simulate.Model{Formula: formula, Values: values{
		"(Intercept)": 1, "t": 0.5, "g": 1, "sd(Intercept)": 1, "cov(Intercept,t)": 0, "sd(t)": 1, "sigma_eps": 0.3,
	}}
	fromSimpler := 0
	for seed := range uint64(25) {
		df := simulate.MustData(model, simulate.RandomTimes(6, "t", 1, 2, 2).Binary("g", 0.5), seed)
		got, err := lmeou.Fit(df, formula)
		if errors.Is(err, lmeou.ErrNotIdentified) {
			continue
		} else if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for _, terms := range []string{"(1 | id)", "(0 + t | id)", "(t || id)"} {
			if simpler := fit(t, df, "y ~ t + g + "+terms); simpler.LogLik() > got.LogLik()+1e-6 {
				t.Errorf("seed %d: %s has %v, above %v", seed, terms, simpler.LogLik(), got.LogLik())
			}
		}
		if got.Status().Has(lmeou.Unbounded) && got.Estimates()["cov(Intercept,t)"] == 0 {
			fromSimpler++
			checkUnboundedFitIsWhole(t, df, got)
		}
	}
	if fromSimpler < 3 {
		t.Errorf("only %d samples end at the peak of a simpler model", fromSimpler)
	}
}

func checkUnboundedFitIsWhole(t *testing.T, df dataframe.DataFrame, got *lmeou.Result) {
	t.Helper()
	if shown := got.String(); !strings.Contains(shown, "The likelihood has no maximum") || !(cell(t, got.Tidy(), "t", "std_error") > 0) {
		t.Errorf("want the note, and inference on the fixed effects:\n%s", shown)
	}
	again := fit(t, df, got.Formula(), lmeou.At(got.Estimates()))
	if near(t, "log-likelihood at the estimates", again.LogLik(), got.LogLik(), 1e-8); again.Status()|lmeou.Unbounded != got.Status() {
		t.Errorf("status at the estimates = %v, want %v", again.Status(), got.Status())
	}

	times := df.Col("t").Float()
	rescaled := fit(t, df.Mutate(column("t", len(times), func(row int) float64 { return 1e6 * times[row] })), got.Formula())
	near(t, "log-likelihood in other units of time", rescaled.LogLik(), got.LogLik(), 1e-6)

	path := filepath.Join(t.TempDir(), "fit.json")
	if err := got.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded := lmeou.Must(lmeou.Load(path))
	if forecast := lmeou.Must(loaded.Predict(df)); loaded.String() != got.String() || slices.ContainsFunc(forecast.Col("fit").Float(), math.IsNaN) {
		t.Errorf("the saved fit\n%v\npredicts\n%v", loaded, forecast)
	}
}
