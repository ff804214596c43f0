package estimate

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/linalg"
)

// All tolerances are gains in the log-likelihood, and so are free of units.
const (
	// tight ends a climb some 1e-5 standard errors from its peak.
	tight = 1e-10
	// settled is the most that may seem left to gain when rounding allows no further step.
	settled = 1e-4
	// local is the gain below which the criterion is near enough to quadratic to learn its curvature.
	local = 0.5

	maxSteps     = 300
	slowSteps    = 80
	maxBacktrack = 12
	memory       = 5
	mostOfTheWay = 0.9
)

// outcome is how a climb stands.
type outcome int

const (
	climbing outcome = iota
	peaked
	// runaway is a climb toward a singular Σ, along which the likelihood grows without bound.
	runaway
	stalled
)

// climb is a local search by projected Newton steps. It can be paused and resumed.
type climb struct {
	*searcher
	space   space
	at      point
	step    []float64
	gain    float64
	outcome outcome

	steps   int
	damping float64
	secants []secant
	// overshot says that a step to a variance of 0 has failed, so the next ones stop short of it.
	overshot bool
}

// startClimb returns nil if θ is outside the criterion's domain.
func (s *searcher) startClimb(ctx context.Context, within space, theta, beta []float64) (*climb, error) {
	at, err := s.criterion.at(ctx, within.project(theta, nil), beta)
	if err != nil {
		return nil, ignoreDomain(err)
	}
	return s.climbFrom(within, at), nil
}

func (s *searcher) climbFrom(within space, at point) *climb {
	c := &climb{searcher: s, space: within, at: at}
	c.plan()
	return c
}

func ignoreDomain(err error) error {
	if errors.Is(err, likelihood.ErrNotPositive) {
		return nil
	}
	return err
}

// reach is the value that the climb expects to end at.
func (c *climb) reach() float64 {
	if c == nil || c.outcome == runaway {
		return math.Inf(-1)
	}
	if c.outcome != climbing {
		return c.at.value
	}
	return c.at.value + c.gain
}

func (c *climb) plan() {
	rescale := c.rescales && len(c.secants) == 0
	chart := newChart(c.space, &c.at)
	c.step, c.gain = chart.newton(c.secants, rescale, c.damping)

	// A slight part of Ψ can hardly turn. It may do better to drop it, and grow one in another direction.
	drop := c.space.slightPart(c.at.theta, c.at.traces)
	if drop == nil {
		return
	}
	floats.SubTo(drop, c.at.theta, drop)
	if step, gain := c.planFrom(c.space, c.space.project(drop, c.at.traces), c.secants, rescale); gain > 2*c.gain+tight {
		c.step, c.gain = step, gain
	}
}

// planFrom returns the step, and its gain, that first jumps to θ and then climbs the same quadratic model.
func (c *climb) planFrom(within space, theta []float64, secants []secant, rescale bool) (step []float64, gain float64) {
	jump, moved := floats.SubTo(make([]float64, len(theta)), theta, c.at.theta), c.at
	moved.curvature = c.at.curvature.Clone()
	for _, s := range secants {
		s.update(moved.curvature)
	}
	moved.theta, moved.gradient = theta, floats.AddScaledTo(make([]float64, len(theta)), c.at.gradient, -1, moved.curvature.MulVec(jump))
	chart := newChart(within, &moved)
	step, gain = chart.newton(nil, rescale, c.damping)
	floats.Add(step, jump)
	return step, gain + linalg.Dot(c.at.gradient, jump) - moved.curvature.Quadratic(jump)/2
}

// run climbs until the gain left is below tolerance, or is too small to catch up with rival.
func (c *climb) run(ctx context.Context, tolerance, rival float64) error {
	for c.outcome == climbing {
		// A plan that is damped, or that has learnt, may understate what is left.
		if c.gain < tight && (c.damping > 0 || len(c.secants) > 0) && c.plainGain() > settled {
			c.damping, c.secants = 0, nil
			c.plan()
		}
		switch {
		case c.nearlySingular(1e18) || c.atSingularLimit() || c.onSpike(1e10) || c.steps >= slowSteps && c.onSpike(1e4):
			c.outcome = runaway
		case c.gain < tight:
			c.outcome = peaked
		case tolerance == tight && c.isLastStep():
			c.at.theta, c.at.value = c.space.project(c.ahead(), nil), c.at.value+c.gain
			floats.AddScaled(c.at.gradient, -1, c.at.curvature.MulVec(c.step))
			c.outcome = peaked
		case c.gain < tolerance || c.isOutrun(rival):
			return nil
		case c.steps >= maxSteps:
			c.stop()
		default:
			if err := c.advance(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// isOutrun reports whether the climb has no hope of catching up with rival.
func (c *climb) isOutrun(rival float64) bool {
	fallsShort := func(gain float64) bool { return gain < c.trust()*(rival-c.at.value-gain) }
	return c.damping == 0 && fallsShort(c.gain) && fallsShort(c.unbentGain())
}

// unbentGain leaves out the bend of the cone. A small singular Ψ is in a sharp bend, which hides
// nearly all that it can gain by growing as it turns.
func (c *climb) unbentGain() float64 {
	if !slices.ContainsFunc(c.space.groups, func(group []int) bool { return len(group) > 1 }) {
		return c.gain
	}
	chart := newChart(c.space, &c.at)
	chart.unbend()
	_, gain := chart.newton(nil, c.rescales, 0)
	return gain
}

// trust is the share of a deficit that a predicted gain must stay below to be believed.
// The prediction is good if only variances move, and the data are many.
func (c *climb) trust() float64 {
	if c.sparse() || !c.space.shape.pinned() && !c.space.scale.pinned() {
		return 0.1
	}
	return 1
}

// isLastStep reports whether the step is so short, and the data so many, that it needs no check.
func (c *climb) isLastStep() bool {
	for j, move := range c.step {
		if math.Abs(move) > 5e-4*math.Abs(c.at.theta[j]) {
			return false
		}
	}
	return c.gain < 2e-7 && c.damping == 0 && c.rescales && !c.space.tied && !c.sparse()
}

// plainGain leaves the shape alone, as its curvature vanishes on a ridge.
func (c *climb) plainGain() float64 {
	within := c.space
	if within.model.Shape != likelihood.Absent {
		within.shape = pin(c.at.theta[within.model.Shape])
	}
	chart := newChart(within, &c.at)
	_, gain := chart.newton(nil, false, 1e-6)
	return gain
}

// stop judges a climb that can go no further.
func (c *climb) stop() {
	switch {
	case c.plainGain() < settled:
		c.outcome = peaked
	case c.nearlySingular(1e6) || c.onSpike(100):
		c.outcome = runaway
	default:
		c.outcome = stalled
	}
}

// advance takes one step or, if none gains, makes the next plan more cautious.
func (c *climb) advance(ctx context.Context) error {
	c.steps++
	next, share, err := c.lineSearch(ctx)
	switch {
	case err != nil:
		return err
	case share > 0:
		c.remember(next, share)
		c.at = next
		if c.damping /= 100; c.damping < 1e-7 {
			c.damping = 0
		}
	case c.damping >= 1:
		c.stop()
		return nil
	default:
		// The gradient is exact once β has settled.
		if again, err := c.criterion.at(ctx, c.at.theta, c.at.beta); err == nil {
			c.at = again
		}
		c.secants, c.damping = nil, max(1e-4, 100*c.damping)
	}
	c.plan()
	return nil
}
