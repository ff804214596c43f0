package estimate

import (
	"context"

	"github.com/lmeou/lmeou/lmeou/internal/linalg"
)

// A likelihood grows without bound where Σ is singular in a direction that has no residual.
// These tests tell a climb toward such a point from one on data that merely have little noise.

// nearlySingular reports whether the mean diagonal of Σ⁻¹ is above a precision.
func (c *climb) nearlySingular(precision float64) bool {
	return c.isLikelihood && c.at.precisions[c.space.model.Noise] > precision*float64(c.engine.Data.Rows())
}

// onSpike reports whether Ψ all but vanishes, by the given ratio, along the effects of a few rows
// that have no other variance.
func (c *climb) onSpike(ratio float64) bool {
	const few = 5
	model := c.space.model
	if !c.isLikelihood || c.at.theta[model.Noise]*c.at.precisions[model.Noise] > few {
		return false
	}
	variance, precision := 0.0, 0.0
	for j, pair := range model.Pairs {
		if pair.Row == pair.Col {
			variance, precision = max(variance, c.at.theta[j]), max(precision, c.at.precisions[j])
		}
	}
	return variance*precision > ratio*max(1, float64(c.engine.Data.Subjects())/100)
}

// atSingularLimit reports whether only a shape that is all but 1 keeps Σ from being singular.
// Its digits run out before the likelihood stops growing.
func (c *climb) atSingularLimit() bool {
	short := 1 - c.space.model.Covariance(c.at.theta).Shape
	return short > 0 && short < 1e-10 && c.hasSlightNoise() && c.nearlySingular(1e8)
}

// spikesAreChance reports whether no spike fits more rows exactly than β and Ψ could in any data.
// More than that show a fault of the data, such as a response that is 0 at every baseline.
func (s *searcher) spikesAreChance(ctx context.Context, v *survey) bool {
	model := s.whole.model
	most := float64(len(s.engine.Data.X) + len(model.Pairs))
	for _, spike := range v.spikes {
		// With an error of variance δ, δ·tr(Σ⁻¹) counts the directions whose own variance is far below δ.
		c := model.Covariance(spike.theta)
		c.Noise += 10 * most / spike.precisions[model.Noise]
		sums, err := s.engine.Derivatives(ctx, c, spike.beta, linalg.Matrix{})
		if err == nil && c.Noise*sums.Traces[model.Noise] > most {
			return false
		}
	}
	return true
}
