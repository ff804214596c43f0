package estimate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// refine repeats on all the data those climbs that a subsample's survey has not ruled out.
func (s *searcher) refine(ctx context.Context, pilot *survey, beta []float64) (*survey, error) {
	v := &survey{sites: make([]*climb, len(s.grid))}
	leader := pilot.best()
	if err := s.tryPeak(ctx, v, leader.ahead(), beta); err != nil || len(v.peaks) == 0 {
		return nil, err
	}
	first := v.peaks[0]
	shift := first.shiftFrom(leader)
	repeat := func(slot **climb, earlier *climb, within space) error {
		if earlier.reach() < leader.reach()-ruledOut {
			return nil
		}
		theta := earlier.ahead()
		floats.Add(theta, shift)
		if err := s.try(ctx, v, slot, within, theta, first.at.beta, coarse); err != nil || *slot != nil {
			return err
		}
		return s.try(ctx, v, slot, within, earlier.at.theta, first.at.beta, coarse)
	}
	for i, site := range pilot.sites {
		if s.isBeside(i, first) || pilot.isFarDownhill(i, leader) && pilot.isFarDownhill(i, first) {
			continue
		}
		if err := repeat(&v.sites[i], site, s.atSite(i)); err != nil {
			return nil, err
		}
	}
	if err := repeat(&v.noProcess, pilot.noProcess, s.withoutProcess()); err != nil {
		return nil, err
	}
	for _, peak := range pilot.rivals(leader) {
		if err := s.tryPeak(ctx, v, peak.ahead(), first.at.beta); err != nil {
			return nil, err
		}
	}
	return v, s.climbPeaks(ctx, v)
}

// shiftFrom returns how the variances differ from those of a climb on a subsample, at the same shape.
// Those at other shapes are likely to differ in the same way.
func (c *climb) shiftFrom(pilot *climb) []float64 {
	theta := c.ahead()
	if j := c.space.model.Shape; len(c.grid) > 0 {
		within, moved := pilot.space, slices.Clone(pilot.at.theta)
		moved[j], within.shape = theta[j], pin(theta[j])
		step, _ := pilot.planFrom(within, moved, nil, false)
		floats.Sub(theta, step)
		return floats.SubTo(theta, theta, pilot.at.theta)
	}
	return floats.SubTo(theta, theta, pilot.ahead())
}

// isFarDownhill reports whether an inner site is well below the best, on a steady slope away from a peak.
func (v *survey) isFarDownhill(i int, peak *climb) bool {
	if i == 0 || i == len(v.sites)-1 || v.sites[i].reach() > v.best().reach()-ruledOut/3 {
		return false
	}
	away := cmp.Compare(peak.grid[i], peak.at.theta[peak.space.model.Shape])
	return v.sites[i-away].reach() > v.sites[i].reach() && v.sites[i].reach() > v.sites[i+away].reach()
}

// isBeside reports whether an inner site is too near a peak to tell anything more.
func (s *searcher) isBeside(i int, peak *climb) bool {
	at := s.whole.model.Covariance(peak.at.theta)
	return i > 0 && i < len(s.grid)-1 && at.Scale > 0 && at.Shape > (s.grid[i-1]+s.grid[i])/2 && at.Shape < (2*s.grid[i]+s.grid[i+1])/3
}

// rivals returns the peaks that differ from the leader and each other, and are not ruled out.
// Unlike nearby shapes, two peaks differ by a sum over the subjects whose noise grows with their number.
func (v *survey) rivals(leader *climb) []*climb {
	margin := ruledOut + math.Sqrt(float64(leader.engine.Data.Rows()))/2
	distinct := []*climb{leader}
	for _, peak := range v.peaks {
		same := slices.ContainsFunc(distinct, func(c *climb) bool { return math.Abs(c.reach()-peak.reach()) < 0.01 })
		if !same && peak.reach() > leader.reach()-margin {
			distinct = append(distinct, peak)
		}
	}
	return distinct[1:]
}
