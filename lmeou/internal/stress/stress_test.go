package main

import (
	"strings"
	"testing"
)

func TestHardTrials(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	for why, c := range map[string]struct {
		seed  uint64
		index int
	}{
		"two peaks in λ between grid points":       {1, 360},
		"a tiny Ψ that must turn":                  {1, 1877},
		"a spike beside the true peak":             {1, 4786},
		"a narrow peak of a simpler model":         {1, 6468},
		"several peaks in a slight error":          {1, 7885},
		"a second peak with little error":          {1, 8545},
		"a spike that hides a simpler model":       {1, 4213},
		"no peak but those of simpler models":      {1, 895},
		"a narrow peak with no random intercept":   {2, 994},
		"an intercept that is known to six digits": {2, 4942},
		"a small singular Ψ with much to gain":     {1, 1290},
		"a process in the intercept's place":       {10, 32778},
		"a process in a tiny intercept's place":    {10, 26209},
		"a λ too large to have any effect":         {3, 9644},
	} {
		drawn := draw(c.seed, c.index)
		if j := judge(&drawn, (*reference).search); j.verdict >= notIdentified {
			t.Errorf("%s: %s: %v\n%s", why, verdictNames[j.verdict], &drawn, j.detail)
		}
	}
}

// The slice is the small data sets among the first: they are the quickest, and the hardest.
func TestSliceEndsAtTheMaximum(t *testing.T) {
	count := 120
	if testing.Short() {
		count = 20
	}
	var judgements []judgement
	for index := range count {
		drawn := draw(1, index)
		if drawn.data.Rows() > 300 {
			continue
		}
		j := judge(&drawn, (*reference).search)
		if judgements = append(judgements, j); j.verdict >= short {
			t.Errorf("%d: %s: %v\n%s", index, verdictNames[j.verdict], &drawn, j.detail)
		}
	}
	var report strings.Builder
	if counts := summarise(&report, judgements); 4*counts[atMaximum] < 3*len(judgements) {
		t.Errorf("too few trials compare a fit with the slow search:\n%s", report.String())
	}
}
