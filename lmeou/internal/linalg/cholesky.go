package linalg

import "math"

// Cholesky overwrites the lower triangle of a symmetric m with L, where m = L·Lᵀ, and reads
// no other element. It fails if a pivot is not above tolerance times its diagonal element.
func (m Matrix) Cholesky(tolerance float64) bool {
	for i := range m.Rows {
		row := m.Row(i)
		for j := range i {
			above := m.Row(j)
			row[j] = (row[j] - Dot(row[:j], above)) / above[j]
		}
		pivot := row[i] - Dot(row[:i], row)
		if !(pivot > tolerance*row[i]) || pivot <= 0 {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// SolveLower overwrites x with L⁻¹x, for L the lower triangle of m.
func (m Matrix) SolveLower(x []float64) {
	for i := range x {
		row := m.Row(i)
		x[i] = (x[i] - Dot(row[:i], x)) / row[i]
	}
}

// SolveLowerT overwrites x with L⁻ᵀx, for L the lower triangle of m.
func (m Matrix) SolveLowerT(x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		row := m.Row(i)
		x[i] /= row[i]
		AddScaled(x[:i], -x[i], row)
	}
}

// Solve overwrites x with (L·Lᵀ)⁻¹x, for L the lower triangle of m.
func (m Matrix) Solve(x []float64) {
	m.SolveLower(x)
	m.SolveLowerT(x)
}

// InverseLower returns L⁻¹, for L the lower triangle of m.
func (m Matrix) InverseLower() Matrix {
	inverse := Identity(m.Rows)
	for i := range m.Rows {
		m.SolveLowerT(inverse.Row(i)[:i+1])
	}
	return inverse
}

// InverseRoot returns R with RᵀR the inverse of a symmetric m. It fails as [Matrix.Cholesky] does.
func (m Matrix) InverseRoot(tolerance float64) (Matrix, bool) {
	factor := m.Clone()
	if !factor.Cholesky(tolerance) {
		return Matrix{}, false
	}
	return factor.InverseLower(), true
}
