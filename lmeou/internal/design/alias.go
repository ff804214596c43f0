package design

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lmeou/lmeou/lmeou/internal/linalg"
)

// aliasTolerance is R's: a column is aliased if the earlier ones leave less than this share of its length.
const aliasTolerance = 1e-7

func (m *model) dropAliased(ctx context.Context) (err error) {
	if m.aliased, err = aliasedColumns(ctx, m.data.X); err != nil || m.aliased == nil {
		return err
	}
	names := listOf(pick(namesOf(m.fixed), m.aliased), plain)
	if len(m.aliased) == 1 {
		m.notes = append(m.notes, fmt.Sprintf("The column %s is aliased (zero, or a combination of earlier columns) and is left out.", names))
	} else {
		m.notes = append(m.notes, fmt.Sprintf("The columns %s are aliased (zero, or combinations of earlier columns) and are left out.", names))
	}
	m.fixed, m.data.X = without(m.fixed, m.aliased), without(m.data.X, m.aliased)
	return nil
}

// AliasedEffectError is the name of a random effect whose column adds nothing to the others of its bar.
type AliasedEffectError string

func (name AliasedEffectError) Error() string {
	return "the random effect " + string(name) + " is aliased (zero, or a combination of the others in its bar), " +
		"so its variance cannot be estimated; leave it out"
}

// checkRandomRank refuses a block of random effects whose covariance no data could determine.
func (m *model) checkRandomRank(ctx context.Context) error {
	from := 0
	for _, size := range m.blocks {
		aliased, err := aliasedColumns(ctx, m.data.Z[from:from+size])
		if err != nil {
			return err
		}
		if aliased != nil {
			return AliasedEffectError(m.random[from+aliased[0]].name)
		}
		from += size
	}
	return nil
}

// aliasedColumns returns the places of the columns that lie in the span of those before them.
func aliasedColumns(ctx context.Context, columns [][]float64) ([]int, error) {
	if len(columns) == 1 && slices.ContainsFunc(columns[0], func(v float64) bool { return v != 0 }) {
		return nil, nil
	}
	// The columns of the triangular factor have the lengths and angles of the long ones.
	short, err := shorten(ctx, columns)
	if err != nil {
		return nil, err
	}
	var aliased []int
	var basis [][]float64
	for j, column := range short {
		length := floats.Norm(column, 2)
		if isNotFinite(length) {
			return nil, errors.New("the model's columns are too large to compute with; rescale the covariates")
		}
		for range 2 { // once leaves too much rounding error
			for _, unit := range basis {
				floats.AddScaled(column, -floats.Dot(unit, column), unit)
			}
		}
		if left := floats.Norm(column, 2); left > aliasTolerance*length {
			divide(column, left)
			basis = append(basis, column)
		} else {
			aliased = append(aliased, j)
		}
	}
	return aliased, nil
}

// shorten returns the columns of the triangular factor, in batches of rows between which it heeds ctx.
func shorten(ctx context.Context, columns [][]float64) ([][]float64, error) {
	k := len(columns)
	if k == 0 {
		return nil, nil
	}
	const batchWork = 1 << 30
	rows, batchRows := len(columns[0]), max(8192, batchWork/(k*k+100))
	short, batch := make([][]float64, k), make([][]float64, k)
	for from := 0; from < rows; from += batchRows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j, column := range columns {
			batch[j] = column[from:min(rows, from+batchRows)]
		}
		appendColumns(short, linalg.TriangularFactor(batch))
		if from > 0 {
			short = appendColumns(make([][]float64, k), linalg.TriangularFactor(short))
		}
	}
	return short, nil
}

func appendColumns(columns [][]float64, r linalg.Matrix) [][]float64 {
	transposed := r.T()
	for j := range columns {
		columns[j] = append(columns[j], transposed.Row(j)...)
	}
	return columns
}
