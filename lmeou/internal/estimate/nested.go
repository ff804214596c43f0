package estimate

import (
	"slices"

	"github.com/lmeou/lmeou/lmeou/internal/likelihood"
	"github.com/lmeou/lmeou/lmeou/internal/linalg"
	"github.com/lmeou/lmeou/lmeou/internal/parameter"
	"github.com/lmeou/lmeou/lmeou/internal/process"
)

// simplerLayouts returns the models that are one step simpler: with no process, with Brownian
// motion in its place, or with simpler random effects.
func simplerLayouts(l parameter.Layout) []parameter.Layout {
	var all []parameter.Layout
	if l.Model.Process != nil {
		all = append(all, layoutWith(l, nil, namedBlocks(l)))
	}
	if _, around := l.Model.Process.(process.AroundBM); around {
		all = append(all, layoutWith(l, process.BM{}, namedBlocks(l)))
	}
	return append(all, simplerEffects(l)...)
}

// simplerEffects returns the models without one of the effects, and with one or all of them independent.
func simplerEffects(l parameter.Layout) []parameter.Layout {
	var without, independent []parameter.Layout
	p, blocks := l.Model.Process, namedBlocks(l)
	if len(blocks) < len(l.Random) {
		independent = append(independent, layoutWith(l, p, slices.Collect(slices.Chunk(l.Random, 1))))
	}
	for i, block := range blocks {
		for a := range block {
			rest := slices.Concat(block[:a], block[a+1:])
			without = append(without, layoutWith(l, p, slices.Replace(slices.Clone(blocks), i, i+1, rest)))
			if len(rest) > 1 {
				independent = append(independent, layoutWith(l, p, slices.Replace(slices.Clone(blocks), i, i+1, rest, block[a:a+1])))
			}
		}
	}
	return append(without, independent...)
}

func layoutWith(l parameter.Layout, p process.Process, blocks [][]string) parameter.Layout {
	var sizes []int
	for _, block := range blocks {
		if len(block) > 0 {
			sizes = append(sizes, len(block))
		}
	}
	return parameter.Layout{Fixed: l.Fixed, Random: slices.Concat(blocks...), Model: likelihood.NewModel(sizes, p, l.Model.TimeUnit)}
}

func namedBlocks(l parameter.Layout) [][]string {
	blocks, rest := make([][]string, len(l.Model.Blocks)), l.Random
	for i, size := range l.Model.Blocks {
		blocks[i], rest = rest[:size], rest[size:]
	}
	return blocks
}

// nested returns the problem of a simpler model. It shares the mean, so their criteria compare.
func (p *Problem) nested(simpler parameter.Layout) (*Problem, error) {
	n, working := *p, p.Engine.Data
	n.Layout, n.userZ = simpler, pick(p.userZ, p.effectsOf(simpler))
	if simpler.Model.Process == nil {
		working.Time = nil
	}
	if err := n.rescaleEffects(&working); err != nil {
		return nil, err
	}
	n.Engine = likelihood.New(working, simpler.Model)
	return &n, nil
}

// effectsOf returns the place in this model of each random effect of a simpler one.
func (p *Problem) effectsOf(simpler parameter.Layout) []int {
	places := make([]int, len(simpler.Random))
	for a, name := range simpler.Random {
		places[a] = slices.Index(p.Layout.Random, name)
	}
	return places
}

// restrict returns a θ of a larger model with the same process, less what this one lacks.
func (p *Problem) restrict(larger *Problem, theta []float64) []float64 {
	c, places := larger.Layout.Model.Covariance(larger.ThetaMap.MulVec(theta)), larger.effectsOf(p.Layout)
	c.Psi = c.Psi.Select(places, places)
	return p.thetaInverse.MulVec(p.Layout.Model.Vector(c))
}

// embed returns the estimate of a simpler model as a point of this one. What that lacks is exactly 0.
func (p *Problem) embed(simpler *Estimate) *Estimate {
	model, places := p.Layout.Model, p.effectsOf(simpler.Layout)
	c := simpler.Layout.Model.Covariance(simpler.UserTheta)
	psi := linalg.New(model.Effects(), model.Effects())
	for a, row := range places {
		for b, col := range places {
			psi.Set(row, col, c.Psi.At(a, b))
		}
	}
	c.Psi = psi
	if around, ok := model.Process.(process.AroundBM); ok && simpler.Layout.Model.Process == (process.BM{}) {
		scale, shape := around.AsBM()
		c.Scale, c.Shape = c.Scale*scale, shape
	}
	if c.Scale == 0 {
		c.Shape = 0.5
	}
	e := *simpler
	e.Problem, e.UserTheta, e.Ranks = p, model.Vector(c), make([]int, len(model.Blocks))
	e.Theta = p.thetaInverse.MulVec(e.UserTheta)
	for i, block := range namedBlocks(simpler.Layout) {
		e.Ranks[slices.IndexFunc(namedBlocks(p.Layout), func(own []string) bool { return slices.Contains(own, block[0]) })] += simpler.Ranks[i]
	}
	return &e
}
