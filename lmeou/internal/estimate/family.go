package estimate

import (
	"context"
	"errors"
	"fmt"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
)

// mostNested bounds the simpler models that one fit searches. It covers all those of three random effects.
const mostNested = 48

// family is the search of one model and, if its likelihood has no maximum, of those nested in it.
//
// A spike draws in the climbs from all around it, and so hides the peaks of simpler models. Each of
// them is searched just as its own fit would be, so that none scores higher. The simplest has no spike.
type family struct {
	method Method
	beta   []float64 // by least squares
	// solved has the peak of each nested model that was met, or nil if it has none.
	solved map[string]*Estimate
}

// bestWithNested climbs on from the peak of each simpler model. If the climb from the highest
// runs away, and no peak is above it, that point is the estimate.
func (f *family) bestWithNested(ctx context.Context, p *Problem, s *searcher, v *survey) (*Estimate, error) {
	peaks, err := f.nestedPeaks(ctx, p)
	if err != nil {
		return nil, err
	}
	var highest *Estimate
	for _, peak := range peaks {
		if highest == nil || peak.value > highest.value+tie {
			highest = peak
		}
		if err := s.tryPeak(ctx, v, peak.Theta, peak.Beta); err != nil {
			return nil, err
		}
	}
	c, err := s.finish(ctx, v)
	switch {
	case highest != nil && (hasNoPeak(err) || err == nil && c.reach() < highest.value-tie):
		highest.RanAway = true
		return highest, nil
	case err != nil:
		return nil, err
	}
	return p.estimateAt(f.method, c.at, true), nil
}

// nestedPeaks returns the peaks of the next simpler models, as points of p.
func (f *family) nestedPeaks(ctx context.Context, p *Problem) ([]*Estimate, error) {
	var peaks []*Estimate
	for _, layout := range simplerLayouts(p.Layout) {
		key := fmt.Sprintf("%q %T", namedBlocks(layout), layout.Model.Process)
		if _, met := f.solved[key]; !met && len(f.solved) < mostNested {
			f.solved[key] = nil
			nested, err := p.nested(layout)
			if err == nil {
				f.solved[key], err = nested.maximise(ctx, f)
			}
			if err != nil && !hasNoPeak(err) {
				return nil, err
			}
		}
		if peak := f.solved[key]; peak != nil {
			peaks = append(peaks, p.embed(peak))
		}
	}
	return peaks, nil
}

func hasNoPeak(err error) bool {
	return errors.Is(err, likelihood.ErrNotPositive) || errors.Is(err, ErrUnbounded) || errors.Is(err, ErrNoConvergence) || errors.Is(err, ErrNotIdentified)
}
