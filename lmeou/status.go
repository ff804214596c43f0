package lmeou

import (
	"strings"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/process"
)

// A Status is the set of boundaries that a fit lies on. Each has a note that says what it means.
// A search that fails has no status: it is an error.
type Status uint

// Interior is the status of a fit on no boundary.
const Interior Status = 0

// The boundaries.
const (
	// BrownianLimit is iou at λ = ∞, where it is Brownian motion with variance ω per unit of time.
	BrownianLimit Status = 1 << iota
	// RandomSlopeLimit is iou at λ = 0, or fbm at hurst = 1.
	RandomSlopeLimit
	// RandomInterceptLimit is ou at λ = 0.
	RandomInterceptLimit
	// UncorrelatedLimit is ou at λ = ∞, or fbm at hurst = 0: no correlation decays with time.
	UncorrelatedLimit
	// NoProcess is a process with no variance, whose λ or hurst is then not identified.
	NoProcess
	// SingularEffects is a singular Ψ: a variance of 0, or a correlation of ±1.
	SingularEffects
	// NoMeasurementError is σ_ε = 0.
	NoMeasurementError
	// IndefiniteEffects is a Ψ, given to [At], that is not a covariance matrix.
	IndefiniteEffects
	// Unbounded is a likelihood that somewhere grows without bound. The fit is the highest peak
	// of the model, or of one nested in it.
	Unbounded
)

var statusNames = []string{
	"Brownian limit", "random-slope limit", "random-intercept limit", "uncorrelated limit", "no process",
	"singular random effects", "no measurement error", "indefinite random effects", "unbounded likelihood",
}

// Has reports whether s includes all of other. Only Interior has Interior.
func (s Status) Has(other Status) bool {
	return s&other == other && (other != Interior || s == Interior)
}

// String names the boundaries in plain words.
func (s Status) String() string {
	var names []string
	for bit, name := range statusNames {
		if s&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return "interior"
	}
	return strings.Join(names, ", ")
}

var limitStatus = map[process.Limit]Status{
	process.Brownian: BrownianLimit, process.RandomSlope: RandomSlopeLimit,
	process.RandomIntercept: RandomInterceptLimit, process.Uncorrelated: UncorrelatedLimit,
}

// Status returns the boundaries that the fit lies on.
func (r *Result) Status() Status {
	if r.isEmpty() {
		return Interior
	}
	var s Status
	model, c := r.model(), r.covariance()
	switch {
	case model.Process != nil && c.Scale == 0:
		s |= NoProcess
	case model.Shape != likelihood.Absent && (c.Shape == 0 || c.Shape == 1):
		s |= limitStatus[model.Process.(process.Shaped).Ends()[int(c.Shape)]]
	}
	for i, rank := range r.summary.Ranks {
		if rank < 0 {
			s |= IndefiniteEffects
		} else if rank < model.Blocks[i] {
			s |= SingularEffects
		}
	}
	if c.Noise == 0 {
		s |= NoMeasurementError
	}
	if r.ranAway {
		s |= Unbounded
	}
	return s
}
