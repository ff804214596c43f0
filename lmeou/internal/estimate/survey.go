package estimate

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/linalg"
	"github.com/lmeou/lmeou/lmeou/internal/process"
)

const (
	// coarse is the gain at which a survey leaves a climb; its reach is then good to a tenth of that.
	coarse = 2e-3
	// ruledOut is how far below the best of a subsample a shape must be to be left out on all the data.
	ruledOut = 6.0
	// hopeless is how far below the best the sweep takes longer strides.
	hopeless = 50.0
)

// searcher maximises one criterion on one data set.
type searcher struct {
	engine       *likelihood.Engine
	criterion    criterion
	isLikelihood bool
	// rescales says that the curvature is the plain average information, whose misfit is known.
	rescales   bool
	effectAxes linalg.Matrix
	times      process.Spacing
	whole      space
	grid       []float64 // of shapes; empty if the shape is absent or held
}

// survey is what a search has found: climbs with the shape pinned at each point of the grid,
// which are nil where there was none, one with no process, and those with nothing pinned.
type survey struct {
	sites     []*climb
	noProcess *climb
	peaks     []*climb
	// spikes are the points at which climbs ran away.
	spikes []point
}

// noteSpike remembers a climb that has run away.
func (v *survey) noteSpike(c *climb) {
	if c.outcome == runaway {
		v.spikes = append(v.spikes, c.at)
	}
}

func (v *survey) ranAway() bool { return len(v.spikes) > 0 }

func (v *survey) all() []*climb {
	all := slices.Concat(v.peaks, v.sites, []*climb{v.noProcess})
	return slices.DeleteFunc(all, func(c *climb) bool { return c == nil || c.outcome == runaway })
}

// where returns a survey of those climbs that pass a test.
func (v *survey) where(keep func(*climb) bool) *survey {
	return &survey{peaks: slices.DeleteFunc(v.all(), func(c *climb) bool { return !keep(c) })}
}

// best returns nil if there is no climb.
func (v *survey) best() *climb {
	all := v.all()
	if len(all) == 0 {
		return nil
	}
	return slices.MaxFunc(all, func(a, b *climb) int { return cmp.Compare(a.reach(), b.reach()) })
}

func (s *searcher) atSite(i int) space {
	within := s.whole
	within.shape = pin(s.grid[i])
	return within
}

func (s *searcher) withoutProcess() space {
	within := s.whole
	within.scale = pin(0)
	return within
}

// try climbs from θ, and stores the climb in slot if it beats the one there.
func (s *searcher) try(ctx context.Context, v *survey, slot **climb, within space, theta, beta []float64, tolerance float64) error {
	c, err := s.startClimb(ctx, within, theta, beta)
	if c == nil {
		return err
	}
	if err := c.run(ctx, tolerance, v.best().reach()); err != nil {
		return err
	}
	if v.noteSpike(c); c.reach() > (*slot).reach() {
		*slot = c
	}
	return nil
}

func (s *searcher) tryPeak(ctx context.Context, v *survey, theta, beta []float64) error {
	var c *climb
	err := s.try(ctx, v, &c, s.whole, theta, beta, coarse)
	if c != nil {
		v.peaks = append(v.peaks, c)
	}
	return err
}

// explore surveys the criterion with no knowledge of it.
func (s *searcher) explore(ctx context.Context, beta []float64) (*survey, error) {
	v := &survey{sites: make([]*climb, len(s.grid))}
	if err := s.sweep(ctx, v, beta); err != nil {
		return nil, err
	}
	if s.whole.model.Process != nil && !s.whole.scale.pinned() && !s.whole.tied {
		if err := s.try(ctx, v, &v.noProcess, s.withoutProcess(), s.evenStart(0.5), beta, coarse); err != nil {
			return nil, err
		}
	}
	if len(s.grid) == 0 {
		if err := s.tryPeak(ctx, v, s.evenStart(s.whole.shape.low), beta); err != nil {
			return nil, err
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for i := 0; i < s.extraStarts() || v.best() == nil && i < s.mostStarts(); i++ {
		theta := s.randomStart(rng)
		if best, pairs := v.best(), len(s.whole.model.Pairs); best != nil && !s.sparse() {
			copy(theta[pairs:], best.at.theta[pairs:]) // only Ψ is in doubt
		}
		if err := s.tryPeak(ctx, v, theta, beta); err != nil {
			return nil, err
		}
	}
	for i := 0; s.engine.Data.Rows() <= fewRows && i < s.extraStarts(); i++ {
		if err := s.tryNested(ctx, v, rng, beta); err != nil {
			return nil, err
		}
	}
	return v, s.climbPeaks(ctx, v)
}

// sweep follows the best variances along the grid, from an ordinary shape out to each end.
func (s *searcher) sweep(ctx context.Context, v *survey, beta []float64) error {
	if len(s.grid) == 0 {
		return nil
	}
	last := len(s.grid) - 1
	middle, _ := slices.BinarySearch(s.grid, s.ordinaryShapes()[0])
	if err := s.visit(ctx, v, middle, nil, beta); err != nil {
		return err
	}
	for _, way := range []int{-1, 1} {
		for i, stride := middle, 1; i != max(0, way*last); {
			previous := v.sites[i]
			i = min(last, max(0, i+way*stride))
			if err := s.visit(ctx, v, i, previous, beta); err != nil {
				return err
			}
			if reach := v.sites[i].reach(); v.sites[i] != nil && reach < previous.reach() && reach < v.best().reach()-hopeless {
				stride++
			} else {
				stride = 1
			}
		}
	}
	return v.settle(ctx)
}

// visit climbs at a site, from where a previous climb ended if there is one.
func (s *searcher) visit(ctx context.Context, v *survey, site int, previous *climb, beta []float64) error {
	// Most sites turn out to be far below the best, so none is climbed far until all are seen.
	tolerance := 3.0
	if s.sparse() {
		tolerance = coarse
	}
	if previous != nil {
		err := s.try(ctx, v, &v.sites[site], s.atSite(site), previous.ahead(), previous.at.beta, tolerance)
		if err != nil || v.sites[site] != nil && !s.sparse() {
			return err
		}
	}
	return s.try(ctx, v, &v.sites[site], s.atSite(site), s.freshStart(site), beta, tolerance)
}

// settle takes each site far enough to know how it stands to the best, the highest first.
func (v *survey) settle(ctx context.Context) error {
	sites := slices.Clone(v.sites)
	slices.SortStableFunc(sites, func(a, b *climb) int { return cmp.Compare(b.reach(), a.reach()) })
	for _, site := range sites {
		if site == nil {
			continue
		}
		if err := site.run(ctx, coarse, v.best().reach()); err != nil {
			return err
		}
		v.noteSpike(site)
	}
	return nil
}

// ahead returns the θ that the climb would try next, if it is close to its peak.
func (c *climb) ahead() []float64 {
	theta := slices.Clone(c.at.theta)
	if c.gain < 3 {
		floats.Add(theta, c.step)
	}
	return theta
}

// climbPeaks frees the shape at each point of the grid whose slope may lead to the highest peak.
func (s *searcher) climbPeaks(ctx context.Context, v *survey) error {
	freed := make([]*climb, len(v.sites))
	var order []int
	for i, site := range v.sites {
		if site != nil && site.outcome != runaway {
			within := s.whole
			within.shape = interval{s.grid[max(i-1, 0)], s.grid[min(i+1, len(s.grid)-1)]}
			freed[i], order = s.climbFrom(within, site.at), append(order, i)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(v.sites[j].reach(), v.sites[i].reach()) })
	for _, i := range order {
		if s.leadsToKnown(v, freed, i) {
			continue
		}
		c := *freed[i]
		if err := c.run(ctx, coarse, v.best().reach()); err != nil {
			return err
		}
		if c.steps > 0 || c.reach() > v.sites[i].reach()+tie {
			v.peaks = append(v.peaks, &c)
			v.noteSpike(&c)
		}
	}
	return nil
}

// heading is the way, −1, 0 or 1, in which the climb would move the shape.
func (c *climb) heading() int { return cmp.Compare(c.step[c.space.model.Shape], 0) }

// leadsToKnown reports whether the slope at a site points to a peak that is found, or goes on up
// through the next site.
func (s *searcher) leadsToKnown(v *survey, freed []*climb, i int) bool {
	heading := freed[i].heading()
	next := i + heading
	if heading == 0 {
		return true
	}
	inner := func(site int) bool { return site > 0 && site < len(s.grid)-1 }
	for inner(next) && v.sites[next] == nil {
		next += heading
	}
	if inner(next) && v.sites[next].reach() > v.sites[i].reach() && freed[next].heading() == heading {
		return true
	}
	return slices.ContainsFunc(v.peaks, func(peak *climb) bool {
		shape := peak.at.theta[s.whole.model.Shape]
		return (shape-s.grid[i])*(shape-s.grid[next]) < 0 && peak.reach() > max(v.sites[i].reach(), v.sites[next].reach())
	})
}
