package estimate

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/linalg"
)

const (
	// fewRows leave room for narrow peaks where several variances are 0.
	fewRows = 150
	// manyRows settle the process and the error, however few the subjects.
	manyRows = 4000
)

// evenStart shares the variance, which is 1 in working units, among the effects, the process and the error.
func (s *searcher) evenStart(shape float64) []float64 {
	model := s.whole.model
	q := model.Effects()
	psi := linalg.New(q, q)
	for a := range q {
		psi.Set(a, a, 0.4/float64(q))
	}
	return model.Vector(likelihood.Covariance{Psi: psi, Scale: 0.4, Shape: shape, Noise: 0.2})
}

// freshStart is for a site of the grid. Neighbours take turns to start with very little error.
func (s *searcher) freshStart(site int) []float64 {
	theta := s.evenStart(s.grid[site])
	if site%2 == 1 && s.sparse() {
		theta[s.whole.model.Noise] /= 300
	}
	return theta
}

// sparse reports whether the data are few enough for the variances to have several peaks at one shape.
func (s *searcher) sparse() bool { return s.extraStarts() > 0 && s.engine.Data.Rows() <= manyRows }

func (s *searcher) extraStarts() int {
	data := s.engine.Data
	switch subjects, rows := data.Subjects(), data.Rows(); {
	case rows > manyRows && subjects <= 40:
		return 2
	case rows > manyRows:
		return 0
	case rows <= 60:
		size := s.whole.model.Size()
		return min(2*size*size, 100-rows)
	case subjects <= 12 || rows <= 80:
		return 16
	case subjects <= 40 || rows <= 250:
		return 8
	case subjects <= 80 || rows <= 800:
		return 3
	}
	return 0
}

// mostStarts is how long to go on looking when every climb so far has run away or failed.
func (s *searcher) mostStarts() int { return 2 + 4*s.extraStarts() }

// randomStart ranges widely over the shares of the variance. Ψ points anywhere or, as in a simpler
// model, along the user's own effects.
func (s *searcher) randomStart(rng *rand.Rand) []float64 {
	share := func() float64 { return math.Pow(1000, -rng.Float64()) }
	model := s.whole.model
	q := model.Effects()
	c := likelihood.Covariance{Psi: linalg.New(q, q), Scale: share(), Noise: share(), Shape: s.whole.shape.low}
	if rng.IntN(4) == 0 {
		c.Noise = 0
	}
	aligned, direction := rng.IntN(3) == 0, make([]float64, q)
	for effect := range q {
		for a := range direction {
			direction[a] = rng.NormFloat64()
		}
		weight := share()
		if aligned {
			copy(direction, s.effectAxes.Row(effect))
			weight *= share() / linalg.Dot(direction, direction)
		}
		c.Psi.AddOuter(weight, direction, direction)
	}
	if len(s.grid) > 0 {
		c.Shape = s.grid[rng.IntN(len(s.grid))]
	}
	return model.Vector(c)
}

// tryNested climbs within a simpler model drawn at random, and goes on from its peak in the whole one.
// A narrow peak of the simpler model is then not missed by the larger.
func (s *searcher) tryNested(ctx context.Context, v *survey, rng *rand.Rand, beta []float64) error {
	within := s.whole
	if !within.scale.pinned() && !within.tied && rng.IntN(3) == 0 {
		within.scale = pin(0)
	}
	if !within.noise.pinned() && rng.IntN(2) == 0 {
		within.noise = pin(0)
	}
	within.groups = nil
	for _, group := range s.whole.groups {
		if kept := rng.IntN(len(group) + 1); kept > 0 {
			within.groups = append(within.groups, group[:kept])
		}
	}
	var simpler *climb
	if err := s.try(ctx, &survey{}, &simpler, within, s.randomStart(rng), beta, coarse); simpler == nil {
		return err
	}
	return s.tryPeak(ctx, v, simpler.at.theta, simpler.at.beta)
}
