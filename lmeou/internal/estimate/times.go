package estimate

import (
	"math"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/parallel"
	"github.com/lmeou/lmeou/lmeou/internal/process"
)

// TimeUnit returns the longest time over which the process runs in one subject, or 1 if there is none.
func TimeUnit(data likelihood.Data, p process.Process) float64 {
	longest := 0.0
	if p != nil {
		for i := range data.Subjects() {
			span := data.Time[data.Start[i+1]-1]
			if p.Stationary() {
				span -= data.Time[data.Start[i]]
			}
			longest = max(longest, span)
		}
	}
	if longest == 0 {
		return 1
	}
	return longest
}

// gaps sums up the positive gaps between visits.
type gaps struct{ least, sum, count float64 }

func (g gaps) with(other gaps) gaps {
	if other.least < g.least {
		g.least = other.least
	}
	return gaps{g.least, g.sum + other.sum, g.count + other.count}
}

func spacing(data likelihood.Data, model likelihood.Model) process.Spacing {
	none, stationary := gaps{least: math.Inf(1)}, model.Process.Stationary()
	all := none
	for _, part := range parallel.Map(data.Subjects(), likelihood.SubjectsAtOnce, func(from, to int) gaps {
		part := none
		for i := from; i < to; i++ {
			previous := 0.0
			if stationary {
				previous = data.Time[data.Start[i]]
			}
			for _, t := range data.Time[data.Start[i]:data.Start[i+1]] {
				if gap := t - previous; gap > 0 {
					part = part.with(gaps{gap, gap, 1})
				}
				previous = t
			}
		}
		return part
	}) {
		all = all.with(part)
	}
	if all.count == 0 {
		return process.Spacing{Least: 1, Typical: 1}
	}
	return process.Spacing{Least: all.least / model.TimeUnit, Typical: all.sum / all.count / model.TimeUnit}
}
