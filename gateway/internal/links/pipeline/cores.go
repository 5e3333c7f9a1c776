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
		r.SetRunner(n, newCrew(n).run)
	}
}

// crew runs jobs on the caller's goroutine and on short-lived others, without allocating.
type crew struct {
	hands []func()
	done  sync.WaitGroup
	next  atomic.Int64
	jobs  int
	job   func(worker, i int)
}

func newCrew(n int) *crew {
	c := &crew{}
	for worker := 1; worker < n; worker++ {
		c.hands = append(c.hands, func() {
			defer c.done.Done()
			c.work(worker)
		})
	}
	return c
}

func (c *crew) run(jobs int, job func(worker, i int)) {
	c.jobs, c.job = jobs, job
	c.next.Store(0)
	for _, hand := range c.hands[:min(len(c.hands), max(jobs-1, 0))] {
		c.done.Add(1)
		go hand()
	}
	c.work(0)
	c.done.Wait()
}

func (c *crew) work(worker int) {
	for i := int(c.next.Add(1)) - 1; i < c.jobs; i = int(c.next.Add(1)) - 1 {
		c.job(worker, i)
	}
}
