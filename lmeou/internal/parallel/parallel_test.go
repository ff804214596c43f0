package parallel

import (
	"slices"
	"testing"
)

func TestMapKeepsTheOrderOfTheRanges(t *testing.T) {
	for n, want := range map[int][][2]int{0: {}, 3: {{0, 3}}, 8: {{0, 4}, {4, 8}}, 9: {{0, 4}, {4, 8}, {8, 9}}} {
		if got := Map(n, 4, func(from, to int) [2]int { return [2]int{from, to} }); !slices.Equal(got, want) {
			t.Errorf("ranges of %d = %v, want %v", n, got, want)
		}
	}
}

func TestAnyLooksAtEveryItem(t *testing.T) {
	const n = 50
	for item := -1; item <= n; item++ {
		if got := Any(n, 7, func(from, to int) bool { return from <= item && item < to }); got != (item >= 0 && item < n) {
			t.Errorf("item %d of %d: found is %v", item, n, got)
		}
	}
}
