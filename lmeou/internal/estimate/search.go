package estimate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/process"
)

const (
	// finalist is how far below the best a coarse climb may be and still be finished.
	finalist = 0.02
	// tie is the gain that a model must show over a simpler one, or over a limit.
	tie = 1e-6

	pilotSubjects = 100
	pilotRows     = 1500
	pilotShare    = 8
)

// newSearcher prepares a search on the problem's data, or on a subsample of them.
func (p *Problem) newSearcher(engine *likelihood.Engine, method Method) *searcher {
	s := &searcher{engine: engine, whole: p.space(), effectAxes: p.effectAxes, isLikelihood: method != LeastSquares}
	s.criterion = leastSquares{engine}
	if s.isLikelihood {
		g := &gaussian{engine: engine, method: method, freeSize: p.sizeIsFree()}
		if engine != p.Engine {
			g.ridge = 1e-8
		}
		s.criterion, s.rescales = g, true
	}
	if p.held.Scale != nil {
		s.criterion = tiedScale{s.criterion, p}
	}
	return s
}

func (s *searcher) chooseGrid() {
	model := s.whole.model
	if shaped, ok := model.Process.(process.Shaped); ok && !s.whole.shape.pinned() {
		density := 1.0
		if s.sparse() {
			density = 1.5
		}
		s.times = spacing(s.engine.Data, model)
		s.grid = shaped.Grid(s.times, density)
	}
}

// spread picks count of n subjects evenly, but in no step with a pattern in their order.
func spread(n, count int) []int {
	picked := make([]int, count)
	for i := range picked {
		from, to := i*n/count, (i+1)*n/count
		_, fraction := math.Modf(float64(i) * math.Phi)
		picked[i] = from + int(fraction*float64(to-from))
	}
	return picked
}

// survey lets a subsample of large data find the peaks, and rule out what is far below them.
func (p *Problem) survey(ctx context.Context, s *searcher, method Method, beta []float64) (*survey, error) {
	data := s.engine.Data
	count := max(pilotSubjects, data.Subjects()/pilotShare, pilotRows*data.Subjects()/data.Rows())
	if !s.isLikelihood || 3*count > data.Subjects() || len(p.heldEntries()) > 0 {
		return s.explore(ctx, beta)
	}
	small := p.newSearcher(likelihood.New(data.Subset(spread(data.Subjects(), count)), s.engine.Model), method)
	small.grid, small.times = s.grid, s.times
	pilot, err := p.survey(ctx, small, method, beta)
	if err != nil {
		return nil, err
	}
	if pilot.best() != nil && !pilot.ranAway() {
		if v, err := s.refine(ctx, pilot, beta); err != nil || v != nil {
			return v, err
		}
	}
	return s.explore(ctx, beta)
}

// finish takes the leading climbs to their peaks, and returns the simplest that ties with the best.
func (s *searcher) finish(ctx context.Context, v *survey) (*climb, error) {
	for {
		best := v.best()
		if best == nil && v.ranAway() {
			return nil, ErrUnbounded
		} else if best == nil {
			return nil, likelihood.ErrNotPositive
		}
		c, tolerance := s.unfinished(v, best)
		if c == nil {
			highest := v.peaked().best()
			if highest.reach() < best.reach()-settled {
				return nil, ErrNoConvergence
			}
			if c = s.free(highest); c == nil {
				return v.peaked().simplest(), nil
			}
			v.peaks, tolerance = append(v.peaks, c), tight
		}
		if err := c.run(ctx, tolerance, math.Inf(-1)); err != nil {
			return nil, err
		}
		v.noteSpike(c)
	}
}

// unfinished returns the next climb to go on with, if any, and how far. Limits come first: a climb
// along a ridge toward one would take many steps to gain nothing over it.
func (s *searcher) unfinished(v *survey, best *climb) (next *climb, tolerance float64) {
	const slight = 5e-6
	highest := v.peaked().best()
	open := slices.DeleteFunc(v.all(), func(c *climb) bool {
		return c.outcome != climbing || c.reach() < best.reach()-finalist || c != best && s.isInnerSite(c)
	})
	for _, c := range open {
		if c.complexity() < ordinary && c.complexity() < highest.complexity() && c.reach()+c.gain > best.reach()-settled {
			return c, tight
		}
	}
	if best.outcome == climbing && best.reach() > highest.reach()+slight {
		if best.gain > slight {
			return best, best.gain / 2
		}
		return best, tight
	}
	for _, c := range open {
		if c.gain > slight && c.reach()+10*c.gain > highest.reach() {
			return c, c.gain / 2
		}
	}
	return nil, 0
}

func (v *survey) peaked() *survey {
	return v.where(func(c *climb) bool { return c.outcome == peaked })
}

func (s *searcher) isInnerSite(c *climb) bool {
	shape := c.space.shape
	return len(s.grid) > 0 && shape.pinned() && shape.low > 0 && shape.low < 1
}

// free returns a climb that goes on from c with nothing pinned, if that promises a gain.
func (s *searcher) free(c *climb) *climb {
	if c.space.shape == s.whole.shape && c.space.scale == s.whole.scale {
		return nil
	}
	freed := s.climbFrom(s.whole, c.at)
	if c.space = s.whole; freed.gain < 100*tight || c.complexity() < ordinary && freed.gain < tie {
		return nil
	}
	return freed
}

// The complexity of a climb's model.
const (
	noProcess = iota
	atLimit
	ordinary
	none
)

func (c *climb) complexity() int {
	if c == nil {
		return none
	}
	switch at := c.space.model.Covariance(c.at.theta); {
	case at.Scale == 0:
		return noProcess
	case c.space.model.Shape != likelihood.Absent && (at.Shape == 0 || at.Shape == 1):
		return atLimit
	}
	return ordinary
}

// simplest returns the simplest climb that ties with the best.
func (v *survey) simplest() *climb {
	floor := v.best().reach() - tie
	tied := slices.DeleteFunc(v.all(), func(c *climb) bool { return c.reach() < floor })
	return slices.MinFunc(tied, func(a, b *climb) int {
		return cmp.Or(cmp.Compare(a.complexity(), b.complexity()), cmp.Compare(b.reach(), a.reach()))
	})
}
