package estimate

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/linalg"
	"github.com/lmeou/lmeou/lmeou/internal/process"
)

// Cause is why a design cannot identify a model.
type Cause int

// The causes.
const (
	TooFewTimes Cause = iota
	OneVisitEach
	DependentEffect
)

// UnidentifiedError says that different values of some parameters give the same law to the data.
type UnidentifiedError struct {
	Names []string
	Cause Cause
}

func (e *UnidentifiedError) Error() string {
	why := map[Cause]string{
		TooFewTimes:     "the subjects have too few visits or too few distinct times, or two terms say the same thing",
		OneVisitEach:    "every subject has only one visit",
		DependentEffect: "its column is zero or a combination of the other random effects",
	}[e.Cause]
	return fmt.Sprintf("the design cannot identify %s: %s; leave a random effect or the process out of the formula",
		strings.Join(e.Names, ", "), why)
}

// Is makes the error match [ErrNotIdentified].
func (e *UnidentifiedError) Is(target error) bool { return target == ErrNotIdentified }

// identify checks that the derivatives of Σ are independent at some ordinary point. A few
// subjects usually show that they are.
func (p *Problem) identify(ctx context.Context, s *searcher) error {
	const glance = 16
	data := p.Engine.Data
	var flat []float64
	for _, count := range []int{glance, data.Subjects()} {
		engine := p.Engine
		if count < data.Subjects() {
			engine = likelihood.New(data.Subset(spread(data.Subjects(), count)), engine.Model)
		}
		for _, shape := range s.ordinaryShapes() {
			var err error
			if flat, err = p.flatDirection(ctx, engine, s.evenStart(shape)); flat == nil {
				return err
			}
		}
	}
	unidentified := &UnidentifiedError{Names: p.involved(flat)}
	if data.MostVisits() == 1 {
		unidentified.Cause = OneVisitEach
	}
	return unidentified
}

func (s *searcher) ordinaryShapes() []float64 {
	if len(s.grid) == 0 {
		return []float64{s.whole.shape.low}
	}
	shaped := s.whole.model.Process.(process.Shaped)
	if shaped.Parameters(1, 0.5, 1)[0].Fraction {
		return []float64{0.4, 0.7}
	}
	return []float64{shaped.Shape(0.5/s.times.Typical, 1), shaped.Shape(2, 1)}
}

// flatDirection returns a free direction in which Σ does not change, with each element scaled
// by its parameter's own effect on Σ, or nil if there is none.
func (p *Problem) flatDirection(ctx context.Context, engine *likelihood.Engine, theta []float64) ([]float64, error) {
	dependent := 1e-11
	if p.Engine.Data.Rows() <= fewRows {
		dependent = 1e-13 // short sums carry less rounding
	}
	sums, err := engine.Moments(ctx, engine.Model.Covariance(theta), make([]float64, len(engine.Data.X)))
	if err != nil {
		return nil, err
	}
	free := p.freeDirections(theta, nil)
	if free.Rows == 0 {
		return nil, nil
	}
	scaled, roots := free.Sandwich(sums.Information).Correlation()
	values, vectors := scaled.Eigen()
	if values[free.Rows-1] > dependent {
		return nil, nil
	}
	flat := make([]float64, len(theta))
	for i, value := range values {
		if value > dependent {
			continue
		}
		for l, root := range roots {
			vectors.Row(i)[l] /= root
		}
		for j, v := range free.T().MulVec(vectors.Row(i)) {
			flat[j] += math.Abs(v) * math.Sqrt(max(sums.Information.At(j, j), 1e-6))
		}
	}
	return flat, nil
}

func (p *Problem) involved(flat []float64) []string {
	model := p.Layout.Model
	if model.Shape != likelihood.Absent {
		flat[model.Scale], flat[model.Shape] = flat[model.Shape], flat[model.Scale] // as the names are ordered
	}
	var names []string
	for j, name := range p.Layout.Names()[len(p.Layout.Fixed):] {
		if flat[j] > 1e-4 {
			names = append(names, name)
		}
	}
	return names
}

// freeDirections returns, as rows, a basis of the working directions that change neither a held
// parameter nor one of the pinned elements of the user's θ.
func (p *Problem) freeDirections(theta []float64, pinned []bool) linalg.Matrix {
	model, k := p.Layout.Model, len(theta)
	normals := linalg.New(k, k)
	forbid := func(normal []float64) { normals.AddOuter(1/linalg.Dot(normal, normal), normal, normal) }
	scale, scaleHeld := p.held.Theta[model.Scale]
	for j := range k {
		_, held := p.held.Theta[j]
		idle := j < len(model.Pairs) && !p.isFree(model.Pairs[j]) || j == model.Shape && scaleHeld && scale == 0
		if held || idle || pinned != nil && pinned[j] {
			forbid(p.ThetaMap.Row(j))
		}
	}
	if p.held.Scale != nil {
		normal := make([]float64, k)
		if normal[model.Scale] = 1; model.Shape != likelihood.Absent {
			_, dShape := p.tiedScale(theta)
			normal[model.Shape] = -dShape
		}
		forbid(normal)
	}
	values, vectors := normals.Eigen()
	return vectors.Select(linalg.Span(rank(values), k), linalg.Span(0, k))
}
