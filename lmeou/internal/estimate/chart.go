package estimate

import (
	"math"
	"slices"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/linalg"
)

// chart is a set of axes around a point, along which the space is a box.
//
// The axes of Ψ are its entries in its own eigenbasis. The diagonal ones are bounded by the
// eigenvalues. Moving an off-diagonal one by δ costs δ²/(the larger eigenvalue) of the smaller,
// which is the bend of the cone, and so adds curvature where the gradient presses outward.
type chart struct {
	axes  []axis
	at    *point
	model likelihood.Model
}

// flatRidge is the share of the shape's own curvature that is added to it. Along a ridge where the
// variances make up for any change of shape, it keeps rounding from driving long steps.
const flatRidge = 1e-7

type axis struct {
	direction []float64 // in θ
	interval            // of the step
	bend      float64
	// misfit is how many times too large the model's variance along the axis is.
	misfit float64
}

func newChart(s space, at *point) chart {
	c := chart{at: at, model: s.model}
	for _, group := range s.groups {
		c.addGroup(s, group)
	}
	for _, p := range s.serial() {
		isShape := p.index == s.model.Shape
		if p.pinned() || isShape && c.shapeIsInert() {
			continue
		}
		value := at.theta[p.index]
		a := axis{direction: make([]float64, len(at.theta)), interval: interval{p.low - value, p.high - value}, misfit: 1}
		if a.direction[p.index] = 1; !isShape {
			a.misfit = c.misfit(a.direction)
		} else {
			a.bend = flatRidge * at.curvature.At(p.index, p.index)
		}
		c.axes = append(c.axes, a)
	}
	return c
}

// shapeIsInert reports whether the shape has no effect here: there is no process, or its correlation
// has died out between all visits. Steps in it would be wild, and cut short those in the variances.
func (c *chart) shapeIsInert() bool {
	j := c.model.Shape
	return c.at.theta[c.model.Scale] == 0 || c.at.curvature.At(j, j) < tight*tight && math.Abs(c.at.gradient[j]) < tight
}

func (c *chart) addGroup(s space, group []int) {
	values, vectors := s.block(c.at.theta, group).Eigen()
	gradient, positive := s.dual(c.at.gradient, group), rank(values)
	clear(values[positive:])

	// Within the null space, the eigenvectors of the gradient show every way to climb out.
	if null := linalg.Span(positive, len(group)); len(null) > 1 {
		basis := vectors.Select(null, linalg.Span(0, len(group)))
		_, turn := basis.Sandwich(gradient).Eigen()
		copy(vectors.Data[positive*len(group):], turn.Mul(basis).Data)
	}
	misfits := make([]float64, len(group))
	for a := range group {
		own := symmetricProduct(s.model, group, vectors.Row(a), vectors.Row(a), 0.5)
		misfits[a] = c.misfit(own)
		c.axes = append(c.axes, axis{direction: own, interval: interval{-values[a], math.Inf(1)}, misfit: misfits[a]})
		outward := max(0, -gradient.Quadratic(vectors.Row(a)))
		for b := range min(a, positive) {
			c.axes = append(c.axes, axis{
				direction: symmetricProduct(s.model, group, vectors.Row(a), vectors.Row(b), 1),
				interval:  interval{math.Inf(-1), math.Inf(1)},
				bend:      2 * outward / values[b], misfit: math.Sqrt(misfits[a] * misfits[b]),
			})
		}
	}
}

// unbend lets Ψ turn at no cost.
func (c *chart) unbend() {
	for i, a := range c.axes {
		if math.IsInf(a.low, -1) {
			c.axes[i].bend = 0
		}
	}
}

// symmetricProduct returns the θ whose Ψ is weight·(x·yᵀ + y·xᵀ) on the group.
func symmetricProduct(model likelihood.Model, group []int, x, y []float64, weight float64) []float64 {
	theta := make([]float64, model.Size())
	for i, a := range group {
		for j, b := range group[:i+1] {
			theta[model.Index(a, b)] = weight * (x[i]*y[j] + x[j]*y[i])
		}
	}
	return theta
}

// misfit is τ/q, the ratio of the expected to the average information for a lone variance.
// Near 1 it is taken as 1, so that it does not disturb steps along a ridge.
func (c *chart) misfit(direction []float64) float64 {
	trace := linalg.Dot(direction, c.at.traces)
	quadratic := trace + 2*linalg.Dot(direction, c.at.gradient)
	if ratio := trace / quadratic; quadratic > 0 && trace > 0 && (ratio < 0.5 || ratio > 2) {
		return min(ratio, 1e8)
	}
	return 1
}

// newton returns the best step in θ under the quadratic model, and the gain that it predicts.
// Far from the maximum the average information is badly scaled, which rescale corrects.
func (c *chart) newton(secants []secant, rescale bool, damping float64) (step []float64, gain float64) {
	n := len(c.axes)
	basis := linalg.New(n, len(c.at.theta))
	box := boxProblem{lower: make([]float64, n), upper: make([]float64, n)}
	for i, a := range c.axes {
		copy(basis.Row(i), a.direction)
		box.lower[i], box.upper[i] = a.low, a.high
	}
	box.g, box.h = basis.MulVec(c.at.gradient), basis.Sandwich(c.at.curvature)
	for i, a := range c.axes {
		if rescale && slices.ContainsFunc(c.axes, func(b axis) bool { return b.misfit != 1 }) {
			for j, b := range c.axes {
				box.h.Row(i)[j] *= math.Sqrt(a.misfit * b.misfit)
			}
		}
		box.h.Add(i, i, a.bend)
	}
	for _, s := range secants {
		c.along(basis, s).update(box.h)
	}
	for i := range n {
		box.h.Add(i, i, damping*box.h.At(i, i))
	}
	x, gain := box.solve()
	return basis.T().MulVec(x), gain
}

// along returns a secant on the axes, with the bend in its fall. Learning must see their sum: on the
// cone's surface the criterion's own curvature may be negative, and all but cancel the bend.
func (c *chart) along(basis linalg.Matrix, s secant) secant {
	on := secant{step: make([]float64, len(c.axes)), fall: basis.MulVec(s.fall)}
	for i, a := range c.axes {
		on.step[i] = c.inner(a.direction, s.step) / c.inner(a.direction, a.direction)
		on.fall[i] += a.bend * on.step[i]
	}
	return on
}

// inner is the product under which the axes are orthogonal: on Ψ, it sums over both triangles.
func (c *chart) inner(x, y []float64) float64 {
	sum := linalg.Dot(x, y)
	for j, pair := range c.model.Pairs {
		sum += (pair.Multiplicity() - 1) * x[j] * y[j]
	}
	return sum
}
