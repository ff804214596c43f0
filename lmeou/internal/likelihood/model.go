// Package likelihood computes the Gaussian likelihood of the model, its derivatives and the
// moments behind its standard errors.
//
// A subject's covariance is Σ = Z·Ψ·Zᵀ + V, where V = H + σ_ε²·I is its serial part. The
// serial part is factored by a Kalman filter, or densely if the process has no state, and a
// small correction adds the random effects. Write D_j for the derivative of Σ in parameter j.
package likelihood

import (
	"errors"
	"slices"

	"github.com/lmeou/lmeou/lmeou/internal/linalg"
	"github.com/lmeou/lmeou/lmeou/internal/process"
)

// ErrNotPositive says that some subject's covariance matrix is not positive definite.
var ErrNotPositive = errors.New("the covariance matrix of a subject is not positive definite")

// MaxDenseVisits limits a subject's visits under a process that has no state, whose cost is cubic.
const MaxDenseVisits = 300

// Pair is the place of an entry in the lower triangle of Ψ.
type Pair struct{ Row, Col int }

// Absent is the index of a parameter that a model does not have.
const Absent = -1

// Model is the form of the covariance, and the order of its parameters: the entries of Ψ,
// the scale and the shape of the process, and σ_ε².
type Model struct {
	Process  process.Process // nil for none
	TimeUnit float64         // the process sees times divided by it
	Blocks   []int           // sizes of the independent blocks of Ψ
	Pairs    []Pair

	Scale, Shape, Noise int // indices of the serial parameters
}

// NewModel numbers the parameters.
func NewModel(blocks []int, p process.Process, timeUnit float64) Model {
	m := Model{Process: p, TimeUnit: timeUnit, Blocks: blocks, Scale: Absent, Shape: Absent}
	first := 0
	for _, size := range blocks {
		for row := first; row < first+size; row++ {
			for col := first; col <= row; col++ {
				m.Pairs = append(m.Pairs, Pair{row, col})
			}
		}
		first += size
	}
	m.Noise = len(m.Pairs)
	if p != nil {
		m.Scale, m.Noise = m.Noise, m.Noise+1
	}
	if _, shaped := p.(process.Shaped); shaped {
		m.Shape, m.Noise = m.Noise, m.Noise+1
	}
	return m
}

// Size returns the number of parameters.
func (m Model) Size() int { return m.Noise + 1 }

// Effects returns the number of random effects.
func (m Model) Effects() int {
	if len(m.Pairs) == 0 {
		return 0
	}
	return m.Pairs[len(m.Pairs)-1].Row + 1
}

// Covariance is a value of the covariance parameters.
type Covariance struct {
	Psi                 linalg.Matrix
	Scale, Shape, Noise float64
}

// Covariance unpacks a vector of parameters.
func (m Model) Covariance(theta []float64) Covariance {
	c := Covariance{Psi: linalg.New(m.Effects(), m.Effects()), Noise: theta[m.Noise]}
	for j, pair := range m.Pairs {
		c.Psi.SetSym(pair.Row, pair.Col, theta[j])
	}
	if m.Scale != Absent {
		c.Scale = theta[m.Scale]
	}
	if m.Shape != Absent {
		c.Shape = theta[m.Shape]
	}
	return c
}

// Vector is the inverse of [Model.Covariance].
func (m Model) Vector(c Covariance) []float64 {
	theta := make([]float64, m.Size())
	for j, pair := range m.Pairs {
		theta[j] = c.Psi.At(pair.Row, pair.Col)
	}
	for _, p := range m.serialParameters() {
		theta[p.index] = serialValues{c.Scale, c.Shape, c.Noise}[p.part]
	}
	return theta
}

func (m Model) serialParameters() []serialParameter {
	all := []serialParameter{{scalePart, m.Scale}, {shapePart, m.Shape}, {noisePart, m.Noise}}
	return slices.DeleteFunc(all, func(p serialParameter) bool { return p.index == Absent })
}

// variances returns θ without the shape: the weights by which the D_j add up to Σ.
func (m Model) variances(c Covariance) []float64 {
	c.Shape = 0
	return m.Vector(c)
}

// split picks a serial variance as implied: by that sum, what is linear in its D_j follows from the
// others. It must be a fair part of Σ, so it is σ_ε² unless that is small. None is implied if both are 0.
func (m Model) split(c Covariance) (direct []serialParameter, implied int) {
	switch implied = Absent; {
	case c.Scale > 100*c.Noise:
		implied = m.Scale
	case c.Noise > 0:
		implied = m.Noise
	}
	return slices.DeleteFunc(m.serialParameters(), func(p serialParameter) bool { return p.index == implied }), implied
}

// Bilinear returns xᵀ·E·y, where E is the derivative of Ψ in the pair's entry.
func (p Pair) Bilinear(x, y []float64) float64 {
	if p.Row == p.Col {
		return x[p.Row] * y[p.Row]
	}
	return x[p.Row]*y[p.Col] + x[p.Col]*y[p.Row]
}

// Multiplicity is the number of places in Ψ that hold the entry.
func (p Pair) Multiplicity() float64 {
	if p.Row == p.Col {
		return 1
	}
	return 2
}

// Index returns the parameter that is entry (a, b) of Ψ, or [Absent].
func (m Model) Index(a, b int) int { return slices.Index(m.Pairs, Pair{max(a, b), min(a, b)}) }
