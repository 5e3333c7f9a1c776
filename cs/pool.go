package cs

import (
	"slices"
	"sync/atomic"
)

const (
	// A batch is closed at this many symbols or jobs. That hides the cost of handing it to another core.
	batchSymbols = 1 << 15
	batchJobs    = 32

	// The batches that may wait to be concluded. They keep the workers busy while the caller reads more input.
	minBatches       = 16
	batchesPerWorker = 4

	// An input that comes to hold busySymbols is given room for symbolsPerBatch of each batch at once. A batch may be
	// twice batchSymbols long, and three times as much lies before the cursor when that is discarded.
	busySymbols     = 4 * chunkSymbols
	symbolsPerBatch = 4 * 2 * batchSymbols
)

// A pool holds the candidates that the lookahead has found, in the order of the input, and their results once the
// workers have decoded them. Only the caller's goroutine uses it.
type pool struct {
	decoder *decoder
	single  result // outside the batches

	workers *workers // nil if no cores are lent
	batches []batch  // a ring
	first   int      // the oldest batch, modulo the size of the ring
	count   int      // of batches in it; the last may still be open
	taken   int      // jobs of the first that have been used or passed over
}

type decodeJob struct {
	asFound   candidate // before its head was read
	candidate candidate // ready to decode
	result    result
}

// A batch is jobs for one worker, with all that decoding them depends on.
type batch struct {
	jobs    []decodeJob
	symbols int // in its blocks
	closed  bool
	input   symbolBuffer // as it was when the last job was added
	retries retryPolicy
	decoded atomic.Bool
}

// local returns the decoder for work outside the batches.
func (p *pool) local() *decoder { return p.decoder }

// setWorkers lends the pool some cores, or with nil takes them back.
func (p *pool) setWorkers(w *workers) {
	p.clear()
	p.workers = w
	p.batches = nil
	if w != nil {
		p.batches = make([]batch, max(minBatches, batchesPerWorker*len(w.decoders)))
	}
}

func (p *pool) batch(i int) *batch { return &p.batches[(p.first+i)%len(p.batches)] }

func (p *pool) empty() bool { return p.count == 0 }

func (p *pool) full() bool { return p.count == len(p.batches) && p.batch(p.count-1).closed }

// add appends a job, which reuses the buffer of an earlier one. The pool must not be full.
func (p *pool) add(asFound, prepared *candidate) {
	if p.empty() || p.batch(p.count-1).closed {
		p.open()
	}
	b := p.batch(p.count - 1)
	b.jobs = slices.Grow(b.jobs, 1)[:len(b.jobs)+1]
	job := &b.jobs[len(b.jobs)-1]
	job.asFound = *asFound
	job.candidate = *prepared
	b.input = *p.decoder.input
	b.symbols += p.decoder.ch.symbols(prepared.phase, prepared.bits)
	if b.symbols >= batchSymbols || len(b.jobs) == batchJobs {
		p.close(b)
		p.workers.wake()
	}
}

func (p *pool) open() {
	b := p.batch(p.count)
	p.count++
	b.jobs = b.jobs[:0]
	b.symbols = 0
	b.closed = false
	b.decoded.Store(false)
}

func (p *pool) close(b *batch) {
	b.closed = true
	b.retries = *p.decoder.retries
	p.workers.submit(b)
}

// next returns the oldest job, or nil. Until its batch is decoded, only asFound and candidate may be read.
func (p *pool) next() *decodeJob {
	if !p.empty() && p.taken == len(p.batch(0).jobs) {
		p.dropFirst()
	}
	if p.empty() {
		return nil
	}
	return &p.batch(0).jobs[p.taken]
}

func (p *pool) dropFirst() {
	if b := p.batch(0); b.closed {
		p.workers.withdraw(b)
	}
	p.first++
	p.count--
	p.taken = 0
	if p.empty() { // so that a slow link uses the memory of few batches
		p.first = 0
	}
}

// clear drops every job. Afterwards no worker reads the input.
func (p *pool) clear() {
	for !p.empty() {
		p.dropFirst()
	}
}

// dropBefore drops the jobs whose blocks end before an offset. The lookahead guessed them wrongly.
func (p *pool) dropBefore(offset int64) {
	for job := p.next(); job != nil && job.candidate.at < offset; job = p.next() {
		if p.decoder.ch.after(job.candidate.position, job.candidate.bits).at > offset {
			return
		}
		p.taken++
	}
}

// pending says whether the oldest job has still to be decoded.
func (p *pool) pending() bool { return p.next() != nil && !p.batch(0).decoded.Load() }

// recall says whether a candidate is the oldest job, and if so fills in what its head showed.
func (p *pool) recall(c *candidate) bool {
	job := p.next()
	if job == nil || job.asFound != *c || job.candidate.lengthGuessed {
		return false
	}
	*c = job.candidate
	return true
}

// holdsGuess says whether the oldest job is a candidate at a guessed length of so many octets.
func (p *pool) holdsGuess(c *candidate, octets int) bool {
	job := p.next()
	return job != nil && job.candidate.lengthGuessed && job.candidate.octets == octets && job.asFound == *c
}

// decode returns the result for a prepared candidate, which is valid until the pool is next used.
func (p *pool) decode(c *candidate) *result {
	for job := p.next(); job != nil && job.candidate.at <= c.at; job = p.next() {
		p.taken++
		guess := &job.candidate
		if guess.position != c.position || guess.skip != c.skip || guess.octets != c.octets {
			continue
		}
		b := p.batch(0)
		if !b.closed {
			p.close(b)
		}
		if b.retries != *p.decoder.retries {
			continue
		}
		p.workers.await(b)
		if job.result.genuine() || guess.lengthGuessed == c.lengthGuessed { // a guessed length gets no second try
			return &job.result
		}
	}
	p.decoder.decode(c, &p.single)
	return &p.single
}

// undecoded returns the result of a candidate that did not get as far as decoding.
func (p *pool) undecoded(o outcome) *result {
	r := &p.single
	*r = result{outcome: o, buffer: r.buffer}
	return r
}

// discardInput lets go of the symbols that lie well before the cursor, without disturbing a worker that reads them.
func (p *pool) discardInput(cursor int64) {
	input := p.decoder.input
	if p.next() == nil {
		input.discard(cursor)
		return
	}
	if len(input.symbols) > busySymbols { // which a full pool would otherwise make it outgrow again and again
		input.reserve(symbolsPerBatch * len(p.batches))
	}
	spareIsRead := p.batch(0).input.base != input.base
	if spareIsRead || !input.isMostlyBefore(cursor) {
		return
	}
	if last := p.batch(p.count - 1); !last.closed { // a job that was passed over may need what is discarded
		p.close(last)
	}
	input.discardToSpare(cursor)
}
