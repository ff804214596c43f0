// Package parallel spreads numbered tasks over the cores.
//
// Callers cut work into tasks by the size of the data alone, keep one result for each
// task and combine those in order. Sums then have the same bits on any number of cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers is the number of goroutines that Run uses for so many tasks.
func Workers(tasks int) int {
	return max(1, min(tasks, runtime.GOMAXPROCS(0)))
}

// For calls do once for each task in [0, tasks) and returns when all have ended.
func For(tasks int, do func(task int)) {
	Run(Workers(tasks), tasks, func(_, task int) { do(task) })
}

// Run is For with scratch space in mind: no two calls with one worker number,
// which is below workers, run at the same time.
func Run(workers, tasks int, do func(worker, task int)) {
	var next atomic.Int64
	drain := func(worker int) {
		for task := int(next.Add(1)) - 1; task < tasks; task = int(next.Add(1)) - 1 {
			do(worker, task)
		}
	}
	var running sync.WaitGroup
	for worker := 1; worker < min(workers, tasks); worker++ {
		running.Go(func() { drain(worker) })
	}
	drain(0)
	running.Wait()
}

// Ranges calls do on consecutive ranges [from, to) of at most size items that cover [0, n).
func Ranges(n, size int, do func(from, to int)) {
	For((n+size-1)/size, func(task int) { do(task*size, min(n, (task+1)*size)) })
}

// Map returns what do gives for each of the [Ranges], in their order.
func Map[T any](n, size int, do func(from, to int) T) []T {
	results := make([]T, (n+size-1)/size)
	Ranges(n, size, func(from, to int) { results[from/size] = do(from, to) })
	return results
}

// Any reports whether holds is true of one of the [Ranges]. It skips the rest once one is found.
func Any(n, size int, holds func(from, to int) bool) bool {
	var found atomic.Bool
	Ranges(n, size, func(from, to int) {
		if !found.Load() && holds(from, to) {
			found.Store(true)
		}
	})
	return found.Load()
}
