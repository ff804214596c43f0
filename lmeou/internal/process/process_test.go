package process

import (
	"math"
	"slices"
	"testing"
)

// printed are the covariances as the literature gives them, for s ≤ t.
var printed = map[string]func(v map[string]float64, s, t float64) float64{
	"iou": func(v map[string]float64, s, t float64) float64 {
		l := v["lambda"]
		return (2*l*s + math.Exp(-l*s) + math.Exp(-l*t) - 1 - math.Exp(-l*(t-s))) / (2 * l * l * l)
	},
	"bm":  func(_ map[string]float64, s, _ float64) float64 { return s },
	"ibm": func(_ map[string]float64, s, t float64) float64 { return s * s * (3*t - s) / 6 },
	"ou": func(v map[string]float64, s, t float64) float64 {
		return math.Exp(-v["lambda"]*(t-s)) / (2 * v["lambda"])
	},
	"fbm": func(v map[string]float64, s, t float64) float64 {
		h := 2 * v["hurst"]
		return (math.Pow(s, h) + math.Pow(t, h) - math.Pow(t-s, h)) / 2
	},
}

var (
	times  = []float64{0, 0.01, 0.2, 0.2, 0.55, 1.3}
	shapes = []float64{0.02, 0.3, 0.6, 0.9}
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

func slope(f func(float64) float64, x float64) float64 {
	const h = 1e-6
	return (f(x+h) - f(x-h)) / (2 * h)
}

func eachPair(do func(i, j int, s, t float64)) {
	for i, t := range times {
		for j, s := range times[:i+1] {
			do(i, j, s, t)
		}
	}
}

func TestEveryProcess(t *testing.T) {
	for _, p := range All() {
		t.Run(p.Name(), func(t *testing.T) {
			if Named(p.Name()) != p || p.Title() == "" {
				t.Error("the process is not found by its name, or has no title")
			}
			for _, shape := range shapes {
				checkKernel(t, p, shape)
				checkQuantities(t, p, shape)
			}
			if markov, ok := p.(Markov); ok {
				for _, shape := range append([]float64{0, 1e-7, 1 - 1e-7, 1}, shapes...) {
					checkSteps(t, markov, shape)
				}
				checkStepDerivatives(t, markov)
			}
			if shaped, ok := p.(Shaped); ok {
				checkShapes(t, shaped)
			}
			if around, ok := p.(AroundBM); ok {
				scale, shape := around.AsBM()
				k, _ := p.Kernel(shape, 0.2, 0.7)
				near(t, "kernel as Brownian motion", scale*k, 0.2, 1e-14)
			}
		})
	}
}

func checkKernel(t *testing.T, p Process, shape float64) {
	const scale, unit = 1.7, 3.5
	values := map[string]float64{}
	for _, q := range p.Parameters(scale, shape, unit) {
		values[q.Name] = q.Value
	}
	n := len(times)
	filled, dFilled := make([]float64, n*n), make([]float64, n*n)
	Fill(p, shape, times, filled, dFilled)
	eachPair(func(i, j int, s, u float64) {
		k, dk := p.Kernel(shape, s, u)
		near(t, "kernel", scale*k, values["sigma"]*values["sigma"]*printed[p.Name()](values, s*unit, u*unit), 1e-11)
		near(t, "its derivative", dk, slope(func(x float64) float64 { k, _ := p.Kernel(x, s, u); return k }, shape), 1e-7)
		near(t, "filled kernel", filled[j*n+i], k, 1e-14)
		near(t, "filled derivative", dFilled[i*n+j], dk, 1e-14)
	})
}

func checkQuantities(t *testing.T, p Process, shape float64) {
	const scale, unit = 1.7, 3.5
	all := func(scale, shape float64) []Quantity {
		return append(p.Parameters(scale, shape, unit), p.Derived(scale, shape, unit)...)
	}
	for i, q := range all(scale, shape) {
		near(t, q.Name+" in scale", q.DScale, slope(func(s float64) float64 { return all(s, shape)[i].Value }, scale), 1e-6)
		near(t, q.Name+" in shape", q.DShape, slope(func(x float64) float64 { return all(scale, x)[i].Value }, shape), 1e-6)
		near(t, q.Name+" power", all(2*scale, shape)[i].Value, q.Value*math.Pow(2, q.Power), 1e-13)
	}
}

func checkSteps(t *testing.T, p Markov, shape float64) {
	eachPair(func(_, _ int, s, u float64) {
		var first, second Step
		p.Step(shape, s, &first)
		p.Step(shape, u-s, &second)
		origin, _ := p.Origin(shape)
		state := first.T.Sandwich(origin).Plus(1, first.Q)
		want, _ := p.Kernel(shape, s, u)
		near(t, "covariance by steps", second.T.WW*state.WW+second.T.WU*state.WU, want, 1e-13)
		want, _ = p.Kernel(shape, u, u)
		near(t, "variance by two steps", second.T.Sandwich(state).Plus(1, second.Q).WW, want, 1e-13)
	})
}

func checkStepDerivatives(t *testing.T, p Markov) {
	flat := func(t Transition, q Sym) []float64 { return []float64{t.WW, t.WU, t.UU, q.WW, q.WU, q.UU} }
	for _, shape := range shapes {
		for _, gap := range times {
			var step, moved Step
			p.Step(shape, gap, &step)
			for i, got := range flat(step.DT, step.DQ) {
				near(t, "derivative of a step", got, slope(func(x float64) float64 {
					p.Step(x, gap, &moved)
					return flat(moved.T, moved.Q)[i]
				}, shape), 1e-7)
			}
		}
	}
}

func checkShapes(t *testing.T, p Shaped) {
	grid := p.Grid(Spacing{Least: 0.01, Typical: 0.1}, 1)
	if grid[0] != 0 || grid[len(grid)-1] != 1 || !slices.IsSorted(grid) {
		t.Errorf("grid = %v, want it to rise from 0 to 1", grid)
	}
	for _, shape := range grid {
		near(t, "shape", p.Shape(p.Parameters(1, shape, 3)[0].Value, 3), shape, 1e-14)
	}
	limits := map[Limit]float64{Brownian: 2 * 0.2, RandomSlope: 0.2 * 0.7, RandomIntercept: 1}
	for end, limit := range p.Ends() {
		got, _ := p.Kernel(float64(end), 0.2, 0.7)
		want, known := limits[limit]
		if !known {
			want, _ = p.Kernel(float64(end), 0.6, 0.7)
		}
		near(t, "kernel at an end", got, want, 1e-14)
	}
}
