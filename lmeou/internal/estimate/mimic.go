package estimate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// At a limit of its shape a process may mimic a random effect or the error. The way in from that limit
// shows only where the process carries their variance, which a climb with no process never tries.

// probeLimits climbs from such points, if the survey has found no use for the process.
func (s *searcher) probeLimits(ctx context.Context, v *survey) error {
	if len(s.grid) == 0 || s.whole.tied {
		return nil
	}
	without := v.where(func(c *climb) bool { return c.complexity() == noProcess }).best()
	if without == nil || without.reach() < v.best().reach()-finalist {
		return nil
	}
	for _, end := range []int{0, len(s.grid) - 1} {
		limit, err := s.startClimb(ctx, s.atSite(end), without.ahead(), without.at.beta)
		if err != nil {
			return err
		}
		if limit == nil {
			continue
		}
		if theta := limit.favouringProcess(); theta[s.whole.model.Scale] > 0 {
			if err := s.tryPeak(ctx, v, theta, limit.at.beta); err != nil {
				return err
			}
		}
	}
	return nil
}

// favouringProcess returns the θ that gives the process all the variance it can take at no loss.
func (c *climb) favouringProcess() []float64 {
	// The tilt moves θ by a thousandth of a standard error, but along a ridge by a thousand.
	const tilt, damping = 1e-3, 1e-6
	tilted, j := c.at, c.space.model.Scale
	tilted.gradient = slices.Clone(c.at.gradient)
	tilted.gradient[j] += tilt * math.Sqrt(c.at.curvature.At(j, j))
	chart := newChart(c.space, &tilted)
	step, _ := chart.newton(nil, false, damping)
	return floats.AddTo(step, step, c.at.theta)
}
