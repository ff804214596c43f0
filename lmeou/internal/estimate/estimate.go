package estimate

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/linalg"
	"github.com/lmeou/lmeou/lmeou/internal/parallel"
)

// Method is an estimator.
type Method int

// The estimators.
const (
	Joint Method = iota
	Stepwise
	REML
	LeastSquares // stepwise, with Σ fitted to the residuals' products by least squares
)

// The ways in which there may be no estimate.
var (
	ErrNotIdentified = errors.New("the design cannot identify the model")
	ErrUnbounded     = errors.New("the likelihood has no maximum")
	ErrNoConvergence = errors.New("the search for the maximum did not converge")
)

// Estimate is a point of a problem, in working units.
type Estimate struct {
	*Problem
	Method      Method
	Beta, Theta []float64
	// UserBeta and UserTheta are in the user's units, with given values exact.
	UserBeta, UserTheta []float64
	// FirstStage is the least-squares β of the stepwise estimators, and nil for the others.
	FirstStage, UserFirstStage []float64
	// Ranks has the rank of each block of Ψ, or −1 for one that is indefinite.
	Ranks []int
	// RanAway says that the likelihood grows without bound toward some singular Σ. The estimate
	// is then the highest peak of the model, or of one nested in it.
	RanAway bool

	// value is the criterion at the peak.
	value float64
}

// Solve returns the estimate by a method.
func (p *Problem) Solve(ctx context.Context, method Method) (*Estimate, error) {
	if err := p.checkHeldEntries(); err != nil {
		return nil, err
	}
	f := &family{method: method, beta: p.leastSquaresBeta(), solved: map[string]*Estimate{}}
	e, err := p.maximise(ctx, f)
	if err != nil {
		return nil, err
	}
	if method == Stepwise || method == LeastSquares {
		e.FirstStage, e.UserFirstStage = f.beta, p.userBeta(f.beta)
		if e.Beta, err = p.weightedBeta(ctx, e.Weights(), f.beta); err != nil {
			return nil, err
		}
	}
	e.UserBeta = p.userBeta(e.Beta)
	for j, value := range p.held.Theta {
		e.UserTheta[j] = value
	}
	return e, nil
}

// maximise returns the peak of the criterion, before any later stage of the estimator.
func (p *Problem) maximise(ctx context.Context, f *family) (*Estimate, error) {
	s := p.newSearcher(p.Engine, f.method)
	s.chooseGrid()
	if err := p.identify(ctx, s); err != nil {
		return nil, err
	}
	var augmented *lagrangian
	if entries := p.heldEntries(); len(entries) > 0 {
		augmented = newLagrangian(s.criterion, entries, p.Engine.Data.Subjects())
		s.criterion, s.rescales = augmented, false
	}
	v, err := p.survey(ctx, s, f.method, f.beta)
	if err == nil {
		err = p.probeSlightNoise(ctx, f.method, s, v)
	}
	if err == nil {
		err = s.probeLimits(ctx, v)
	}
	if err != nil {
		return nil, err
	}
	c, err := s.finish(ctx, v)
	switch {
	case err == nil && augmented != nil:
		c, err = augmented.tighten(ctx, c)
	case v.ranAway() && !p.holdsCovariance() && s.spikesAreChance(ctx, v):
		return f.bestWithNested(ctx, p, s, v)
	}
	if err != nil {
		return nil, err
	}
	return p.estimateAt(f.method, c.at, v.ranAway()), nil
}

func (p *Problem) estimateAt(method Method, peak point, ranAway bool) *Estimate {
	return &Estimate{
		Problem: p, Method: method, Beta: peak.beta, Theta: peak.theta, UserTheta: p.ThetaMap.MulVec(peak.theta),
		Ranks: ranks(p.Layout.Model, peak.theta), RanAway: ranAway, value: peak.value,
	}
}

// leastSquaresBeta is zero but for the rounding of the rescaling, which it takes out.
func (p *Problem) leastSquaresBeta() []float64 {
	data := p.Engine.Data
	beta := make([]float64, len(data.X))
	for _, part := range parallel.Map(data.Rows(), rowsAtOnce, func(from, to int) []float64 {
		products := make([]float64, len(beta))
		for j, x := range data.X {
			products[j] = floats.Dot(x[from:to], data.Y[from:to]) / float64(data.Rows())
		}
		return products
	}) {
		floats.Add(beta, part)
	}
	return beta
}

// Unweighted reports whether least squares found no measurement error. Its Σ is then singular or
// nearly so, and would give a few rows all the weight, so β stays at ordinary least squares.
func (e *Estimate) Unweighted() bool {
	return e.Method == LeastSquares && e.Theta[e.Layout.Model.Noise] == 0
}

// Weights returns the covariance, in working units, that weights the rows for β.
func (e *Estimate) Weights() likelihood.Covariance {
	if e.Unweighted() {
		return e.Layout.Model.Identity()
	}
	return e.Layout.Model.Covariance(e.Theta)
}

func (p *Problem) weightedBeta(ctx context.Context, weights likelihood.Covariance, beta []float64) ([]float64, error) {
	sums, err := p.Engine.Value(ctx, weights, beta)
	if err != nil {
		return nil, err
	}
	factor, ok := factorFixed(sums, len(beta), 0)
	if !ok {
		return nil, likelihood.ErrNotPositive
	}
	return bestBeta(sums, factor, beta), nil
}

// At returns a point that is given in the user's units.
func (p *Problem) At(method Method, beta, theta []float64) *Estimate {
	e := &Estimate{
		Problem: p, Method: method, UserBeta: beta, UserTheta: theta,
		Beta: p.workingBeta(beta), Theta: p.thetaInverse.MulVec(theta),
	}
	e.Ranks, e.FirstStage = ranks(p.Layout.Model, e.Theta), p.leastSquaresBeta()
	return e
}

func ranks(model likelihood.Model, theta []float64) []int {
	psi := model.Covariance(theta).Psi
	all, first := make([]int, len(model.Blocks)), 0
	for i, size := range model.Blocks {
		block := linalg.Span(first, first+size)
		values, _ := psi.Select(block, block).Eigen()
		if all[i], first = rank(values), first+size; values[size-1] < -1e-10*values[0] {
			all[i] = -1
		}
	}
	return all
}

// FreeDirections returns, as rows, a basis of the working directions in which θ has a standard
// error: those that move no held parameter and leave no variance at 0 or shape at a limit.
// withShape false pins the shape too.
func (e *Estimate) FreeDirections(withShape bool) linalg.Matrix {
	model := e.Layout.Model
	c := model.Covariance(e.UserTheta)
	pinned := make([]bool, len(e.Theta))
	for j, pair := range model.Pairs {
		pinned[j] = c.Psi.At(pair.Row, pair.Row) == 0 || c.Psi.At(pair.Col, pair.Col) == 0
	}
	pinned[model.Noise] = c.Noise == 0
	if model.Scale != likelihood.Absent {
		pinned[model.Scale] = c.Scale == 0
	}
	if model.Shape != likelihood.Absent {
		pinned[model.Shape] = !withShape || c.Scale == 0 || c.Shape == 0 || c.Shape == 1
	}
	return e.freeDirections(e.Theta, pinned)
}

// UserDirections returns working directions, as rows, in the user's units. An element that
// is only what rounding leaves of a pinned parameter becomes 0.
func (e *Estimate) UserDirections(directions linalg.Matrix) linalg.Matrix {
	user := directions.Mul(e.ThetaMap.T())
	for j := range user.Cols {
		rounding := 1e-12 * floats.Norm(e.ThetaMap.Row(j), 2)
		for i := range user.Rows {
			if math.Abs(user.At(i, j)) < rounding {
				user.Set(i, j, 0)
			}
		}
	}
	return user
}
