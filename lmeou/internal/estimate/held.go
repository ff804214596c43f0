package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/linalg"
	"github.com/lmeou/lmeou/lmeou/internal/process"
)

// space returns the whole space of the search.
func (p *Problem) space() space {
	model := p.Layout.Model
	within := func(index int, free interval) interval {
		if value, held := p.held.Theta[index]; held {
			return pin(value / p.ThetaMap.At(index, index))
		}
		return free
	}
	s := space{
		model: model, groups: p.groups, tied: p.held.Scale != nil,
		scale: within(model.Scale, nonNegative), shape: within(model.Shape, interval{0, 1}), noise: within(model.Noise, nonNegative),
	}
	if _, held := p.held.Theta[model.Shape]; !held && (model.Shape == likelihood.Absent || s.scale.pinned()) {
		s.shape = pin(0.5)
	}
	if shaped, ok := model.Process.(process.Shaped); ok && s.tied {
		s.model.Process = tiedProcess{shaped, p}
	}
	return s
}

// ShapeGrid returns shapes from 0 to 1, close enough to show every peak of the likelihood.
func ShapeGrid(data likelihood.Data, model likelihood.Model) []float64 {
	return model.Process.(process.Shaped).Grid(spacing(data, model), 1.5)
}

func (p *Problem) holdsCovariance() bool { return len(p.held.Theta) > 0 || p.held.Scale != nil }

// sizeIsFree reports whether all variances may be multiplied by one factor.
func (p *Problem) sizeIsFree() bool {
	for j, value := range p.held.Theta {
		if j != p.Layout.Model.Shape && value != 0 {
			return false
		}
	}
	return p.held.Scale == nil
}

// tiedScale is a criterion whose scale follows from the shape.
type tiedScale struct {
	criterion
	problem *Problem
}

func (p *Problem) tiedScale(theta []float64) (scale, dShape float64) {
	model := p.Layout.Model
	scale, dShape = p.held.Scale.At(model.Covariance(theta).Shape)
	unit := p.ThetaMap.At(model.Scale, model.Scale)
	if math.IsNaN(dShape) || math.IsInf(dShape, 0) {
		dShape = 0
	}
	return scale / unit, dShape / unit
}

// tiedProcess is a process as a search sees it when the scale follows from the shape. A peak may
// then lie far beyond the usual grid, wherever the scale is of an ordinary size.
type tiedProcess struct {
	process.Shaped
	problem *Problem
}

// Grid adds shapes until the scale changes by little between neighbours.
func (t tiedProcess) Grid(times process.Spacing, density float64) []float64 {
	const (
		least, most = 1e-4, 30 // of the scale, in working units
		factor      = 4
		reach, step = 30, 0.25 // in the log-odds of the shape
	)
	model, usual := t.problem.Layout.Model, t.Shaped.Grid(times, density)
	var grid []float64
	theta, previous := make([]float64, model.Size()), 0.0
	for odds := float64(-reach); odds < reach; odds += step {
		theta[model.Shape] = 1 / (1 + math.Exp(-odds))
		scale, _ := t.problem.tiedScale(theta)
		scale = interval{least, most}.clamp(scale)
		switch {
		case usual[0] <= theta[model.Shape]:
			for usual[0] <= theta[model.Shape] {
				grid, usual = append(grid, usual[0]), usual[1:]
			}
			previous = scale
		case scale > factor*previous || scale < previous/factor:
			grid, previous = append(grid, theta[model.Shape]), scale
		}
	}
	return append(grid, usual...)
}

func (t tiedScale) at(ctx context.Context, theta, beta []float64) (point, error) {
	model := t.problem.Layout.Model
	scale, dShape := t.problem.tiedScale(theta)
	if math.IsInf(scale, 1) {
		return point{}, likelihood.ErrNotPositive
	}
	theta = slices.Clone(theta)
	theta[model.Scale] = scale
	p, err := t.criterion.at(ctx, theta, beta)
	if err != nil || model.Shape == likelihood.Absent {
		return p, err
	}
	chain := linalg.Identity(len(theta))
	chain.Set(model.Shape, model.Scale, dShape)
	chain.Set(model.Scale, model.Scale, 0)
	p.gradient, p.curvature = chain.MulVec(p.gradient), chain.Sandwich(p.curvature)
	return p, nil
}
