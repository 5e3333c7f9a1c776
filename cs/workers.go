package cs

import (
	"slices"
	"sync"
)

// workers decode batches, oldest first, on the cores that the caller has lent. The caller's own goroutine is the first
// of them, and decodes only while it waits for a batch.
type workers struct {
	decoders []*decoder // one for each core

	// The caller gives one of these two.
	start func(work func())
	fork  func(jobs int)

	mu       sync.Mutex
	finished sync.Cond // signalled when a batch has been decoded
	queue    []*batch  // that no worker has begun
	idle     []func()  // the work of each worker that is not running; made once, so that starting it does not allocate
}

func newWorkers(like *decoder, cores int) *workers {
	w := &workers{}
	w.finished.L = &w.mu
	for range cores {
		w.decoders = append(w.decoders, &decoder{ch: like.ch, framing: like.framing})
	}
	return w
}

// startWith has the workers run beside the caller, each for as long as the queue holds a batch.
func (w *workers) startWith(start func(work func())) {
	w.start = start
	for _, d := range w.decoders[1:] {
		var work func()
		work = func() {
			w.mu.Lock()
			defer w.mu.Unlock()
			for len(w.queue) > 0 {
				w.decodeOldest(d)
			}
			w.idle = append(w.idle, work)
		}
		w.idle = append(w.idle, work)
	}
}

// forkWith has the workers run only while the caller waits.
func (w *workers) forkWith(run func(jobs int, job func(worker, i int))) {
	job := func(worker, _ int) {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.decodeOldest(w.decoders[worker])
	}
	w.fork = func(jobs int) { run(jobs, job) }
}

func (w *workers) submit(b *batch) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queue = append(w.queue, b)
}

// wake starts one more worker, if any is idle.
func (w *workers) wake() {
	w.mu.Lock()
	last := len(w.idle) - 1
	if last < 0 {
		w.mu.Unlock()
		return
	}
	work := w.idle[last]
	w.idle = w.idle[:last]
	w.mu.Unlock()
	w.start(work)
}

// await returns once a batch is decoded. Meanwhile it decodes that one or later ones.
func (w *workers) await(b *batch) {
	if b.decoded.Load() {
		return
	}
	if w.fork != nil && len(w.queue) > 1 {
		w.fork(len(w.queue))
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for !b.decoded.Load() {
		if len(w.queue) > 0 {
			w.decodeOldest(w.decoders[0])
		} else {
			w.finished.Wait()
		}
	}
}

// withdraw returns once no worker has the oldest batch, or will take it.
func (w *workers) withdraw(b *batch) {
	if b.decoded.Load() {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.queue) > 0 && w.queue[0] == b {
		w.queue = slices.Delete(w.queue, 0, 1)
		return
	}
	for !b.decoded.Load() {
		w.finished.Wait()
	}
}

// decodeOldest takes a batch from the queue. It is called with the lock held, and releases it while it decodes.
func (w *workers) decodeOldest(d *decoder) {
	b := w.queue[0]
	w.queue = slices.Delete(w.queue, 0, 1)
	w.mu.Unlock()

	d.input = &b.input
	d.retries = &b.retries
	for i := range b.jobs {
		d.decode(&b.jobs[i].candidate, &b.jobs[i].result)
	}

	w.mu.Lock()
	b.decoded.Store(true)
	w.finished.Signal()
}
