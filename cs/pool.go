package cs

// jobsPerWorker is enough blocks in a batch to hide the cost of the fork and the join.
const jobsPerWorker = 32

// A pool decodes a batch of candidates on the cores that the caller has lent, and holds the results.
type pool struct {
	decoders []*decoder // one for each worker
	run      func(jobs int, job func(worker, i int))
	job      func(worker, i int)
	batch    []decoding
	taken    int
	single   candidate
	spare    result // of a candidate outside the batch
}

type decoding struct {
	found candidate // as it was before it was measured
	candidate
	result
}

func (p *pool) init(d *decoder) {
	p.decoders = []*decoder{d}
	p.job = func(worker, i int) { p.decoders[worker].decode(&p.batch[i].candidate, &p.batch[i].result) }
}

func (p *pool) setRunner(workers int, run func(jobs int, job func(worker, i int))) {
	first := p.decoders[0]
	p.decoders, p.run = p.decoders[:1], run
	for run != nil && len(p.decoders) < workers {
		p.decoders = append(p.decoders, &decoder{ch: first.ch, tape: first.tape, framing: first.framing, effort: first.effort})
	}
}

func (p *pool) forget() { p.batch, p.taken = p.batch[:0], 0 }

// add puts a candidate in the batch, where it reuses the buffer of an earlier one, and says whether there is room for more.
func (p *pool) add(found, c *candidate) bool {
	if len(p.batch) == cap(p.batch) {
		p.batch = append(p.batch, decoding{})
	} else {
		p.batch = p.batch[:len(p.batch)+1]
	}
	d := &p.batch[len(p.batch)-1]
	d.found, d.candidate = *found, *c
	return len(p.batch) < jobsPerWorker*len(p.decoders)
}

func (p *pool) decode() {
	if len(p.batch) == 1 {
		p.job(0, 0)
	} else {
		p.run(len(p.batch), p.job)
	}
}

// recall measures a candidate from memory, if it is the next of the batch.
func (p *pool) recall(c *candidate) bool {
	if p.taken == len(p.batch) || p.batch[p.taken].found != *c {
		return false
	}
	*c = p.batch[p.taken].candidate
	return true
}

// take returns the result for a candidate, or nil if the batch does not have it.
func (p *pool) take(c *candidate) *result {
	for p.taken < len(p.batch) && p.batch[p.taken].at <= c.at {
		d := &p.batch[p.taken]
		if p.taken++; d.place == c.place && d.skip == c.skip && d.octets == c.octets {
			return &d.result
		}
	}
	return nil
}

// alone decodes a candidate on the caller's core.
func (p *pool) alone(c *candidate) *result {
	p.single = *c
	p.decoders[0].decode(&p.single, &p.spare)
	return &p.spare
}

// undecoded returns the result of a candidate that did not get as far as decoding.
func (p *pool) undecoded(f fate) *result {
	p.spare = result{fate: f, buffer: p.spare.buffer}
	return &p.spare
}
