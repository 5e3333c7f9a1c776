package pipeline

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/uslpgw/uslpgw/cs"
)

// maxCores bounds the scratch memory of one link, as each core needs its own decoders.
const maxCores = 16

// lendCores lets a receiver spread its work over the machine. cs itself starts no goroutines.
func lendCores(r *cs.Receiver) {
	if n := min(runtime.GOMAXPROCS(0), maxCores); n > 1 {
		r.SetRunner(n, newWorkers(n).run)
	}
}

// workers runs jobs on the caller's goroutine and on short-lived others, without allocating.
type workers struct {
	others []func() // the bodies of the goroutines beside the caller's
	done   sync.WaitGroup
	next   atomic.Int64
	jobs   int
	job    func(worker, i int)
}

func newWorkers(n int) *workers {
	w := &workers{}
	for worker := 1; worker < n; worker++ {
		w.others = append(w.others, func() {
			defer w.done.Done()
			w.work(worker)
		})
	}
	return w
}

func (w *workers) run(jobs int, job func(worker, i int)) {
	w.jobs = jobs
	w.job = job
	w.next.Store(0)
	for _, other := range w.others[:min(len(w.others), max(jobs-1, 0))] {
		w.done.Add(1)
		go other()
	}
	w.work(0)
	w.done.Wait()
}

func (w *workers) work(worker int) {
	for i := int(w.next.Add(1)) - 1; i < w.jobs; i = int(w.next.Add(1)) - 1 {
		w.job(worker, i)
	}
}
