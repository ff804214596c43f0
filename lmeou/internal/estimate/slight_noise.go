package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/lmeou/lmeou/lmeou/internal/parameter"
)

// With little or no measurement error, a few rows can have almost no variance: two close visits, or
// one near the origin. Each pulls the variances toward sizes of its own, which gives narrow peaks.

// hasSlightNoise reports whether measurement error makes up only a few rows' worth of the variance.
func (c *climb) hasSlightNoise() bool {
	const few = 20
	if c == nil || !c.isLikelihood {
		return false
	}
	j := c.space.model.Noise
	return c.at.theta[j]*c.at.precisions[j] <= min(few, float64(c.engine.Data.Rows())/4)
}

// probeSlightNoise looks for such peaks around the best point, and again around any better one.
func (p *Problem) probeSlightNoise(ctx context.Context, method Method, s *searcher, v *survey) error {
	for before := math.Inf(-1); v.best().hasSlightNoise() && v.best().reach() > before+finalist; {
		best := v.best()
		before = best.reach()
		if err := s.tryOtherNoise(ctx, v, best.at); err != nil || p.holdsCovariance() {
			return err
		}
		for _, simpler := range simplerEffects(p.Layout) {
			if err := p.tryThrough(ctx, method, simpler, s, v); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *searcher) tryOtherNoise(ctx context.Context, v *survey, from point) error {
	model := s.whole.model
	if model.Process == nil || s.whole.noise.pinned() {
		return nil
	}
	for _, size := range []float64{0, 0.4, 4, 40, 400, 4000} {
		theta := slices.Clone(from.theta)
		if theta[model.Noise] = size / from.precisions[model.Noise]; theta[model.Noise] == from.theta[model.Noise] || theta[model.Noise] > 1 {
			continue
		}
		if err := s.tryPeak(ctx, v, theta, from.beta); err != nil {
			return err
		}
	}
	return nil
}

// tryThrough climbs from the best point with simpler random effects, and then on in the whole model.
func (p *Problem) tryThrough(ctx context.Context, method Method, simpler parameter.Layout, s *searcher, v *survey) error {
	const (
		outOfReach = 10   // below the best
		someNoise  = 1e-4 // keeps Σ positive definite without the effect
	)
	nested, err := p.nested(simpler)
	if err != nil {
		return nil //nolint:nilerr // a model that cannot be set up has no peak to offer
	}
	best, inner := v.best(), nested.newSearcher(nested.Engine, method)
	theta := nested.restrict(p, best.at.theta)
	c, err := inner.startClimb(ctx, inner.whole, theta, best.at.beta)
	if c == nil && err == nil {
		theta[simpler.Model.Noise] += someNoise
		c, err = inner.startClimb(ctx, inner.whole, theta, best.at.beta)
	}
	if c == nil {
		return err
	}
	if err := c.run(ctx, coarse, best.reach()); err != nil || c.reach() < best.reach()-outOfReach {
		return err
	}
	return s.tryPeak(ctx, v, p.embed(nested.estimateAt(method, c.at, false)).Theta, c.at.beta)
}
