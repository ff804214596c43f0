// Package process defines the serial processes W(t), one to a file.
//
// Every covariance is scale·K(shape; s, t). The scale is a variance, and the shape lies in
// [0, 1]: both ends are proper models, so a search can end on them. Times are in a unit that
// the caller chooses so that they are near 1. [Quantity] values are in the user's units.
package process

// Process is a serial process with unit scale.
type Process interface {
	// Name is the process's term in a formula.
	Name() string
	// Title is its name in prose.
	Title() string
	// Stationary reports whether only differences of time matter. If not, W(0) = 0.
	Stationary() bool
	// Kernel returns Cov(W(s), W(t)) for s ≤ t, and its derivative in the shape.
	Kernel(shape, s, t float64) (k, dShape float64)
	// Parameters returns the parameters that users see: the shape's, if any, then sigma.
	// unit is the length of one unit of time on the user's clock.
	Parameters(scale, shape, unit float64) []Quantity
	// Derived returns the functions of the parameters that are worth reporting.
	Derived(scale, shape, unit float64) []Quantity
}

// Shaped is a process whose kernel depends on the shape.
type Shaped interface {
	Process
	// Shape is the inverse of the first of Parameters.
	Shape(value, unit float64) float64
	// Grid returns increasing shapes from 0 to 1, close enough for the likelihood to have
	// at most one peak between neighbours. A higher density gives more of them.
	Grid(times Spacing, density float64) []float64
	// Ends returns what the process becomes at shapes 0 and 1.
	Ends() [2]Limit
}

// Markov is a process whose state (W, u) has at most two elements.
type Markov interface {
	Process
	// Origin returns the covariance of the state at time 0, and its derivative in the shape.
	Origin(shape float64) (p, dShape Sym)
	// Step sets step to the move of the state over a gap.
	Step(shape, gap float64, step *Step)
	// Slope returns c such that dW/dt = c·u. It is not ok if the paths have no slope.
	Slope(shape float64) (c float64, ok bool)
}

// AroundBM is a process that is Brownian motion at one shape.
type AroundBM interface {
	Shaped
	// AsBM returns the scale and shape at which it equals [BM] with unit scale.
	AsBM() (scale, shape float64)
}

// Sym is a symmetric matrix over the state.
type Sym struct{ WW, WU, UU float64 }

// Transition is the map W ← WW·W + WU·u, u ← UU·u.
type Transition struct{ WW, WU, UU float64 }

// Step is a transition T with added noise of covariance Q, and their derivatives in the shape.
type Step struct {
	T, DT Transition
	Q, DQ Sym
}

// Spacing sums up the visit times: the least and the typical positive gap between visits.
// The longest time from the origin, or span for a stationary process, is near 1.
type Spacing struct{ Least, Typical float64 }

// Limit is what a process becomes at an end of its shape's range.
type Limit int

// The limits.
const (
	NoLimit Limit = iota
	Brownian
	RandomSlope
	RandomIntercept
	Uncorrelated // no correlation that decays with time is left
)

// Quantity is a function of scale and shape, with its derivatives.
type Quantity struct {
	Name                  string
	Value, DScale, DShape float64
	// Power is the power of the scale to which Value is proportional.
	Power float64
	// Fraction marks a value in [0, 1]. The others are in [0, ∞].
	Fraction bool
}

// All returns every process.
func All() []Process { return []Process{IOU{}, BM{}, IBM{}, OU{}, FBM{}} }

// Named returns the process with the given name, or nil.
func Named(name string) Process {
	for _, p := range All() {
		if p.Name() == name {
			return p
		}
	}
	return nil
}
