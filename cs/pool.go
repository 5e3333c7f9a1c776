package cs

// jobsPerWorker is enough blocks in a batch to hide the cost of the fork and the join.
const jobsPerWorker = 32

// A pool decodes a batch of candidates on the cores that the caller has lent, and holds the results.
type pool struct {
	decoders []*decoder                              // one for each worker, and at least one
	run      func(jobs int, job func(worker, i int)) // the caller's; nil if no cores are lent
	job      func(worker, i int)                     // decodes batch[i]; made once, so that a batch does not allocate
	batch    []decodeJob                             // in the order of the input
	taken    int                                     // jobs of the batch that have been used or passed over
	single   decodeJob                               // outside the batch
}

type decodeJob struct {
	asFound   candidate // before its head was read
	candidate candidate // ready to decode
	result    result
}

func (p *pool) init(d *decoder) {
	p.decoders = []*decoder{d}
	p.job = func(worker, i int) { p.decoders[worker].decode(&p.batch[i].candidate, &p.batch[i].result) }
}

// local returns the decoder for work on the caller's own goroutine, which never overlaps with a batch.
func (p *pool) local() *decoder { return p.decoders[0] }

func (p *pool) parallel() bool { return len(p.decoders) > 1 }

func (p *pool) setRunner(workers int, run func(jobs int, job func(worker, i int))) {
	p.run = run
	p.decoders = p.decoders[:1]
	if run == nil {
		return
	}
	first := p.local()
	for len(p.decoders) < workers {
		d := &decoder{ch: first.ch, input: first.input, framing: first.framing, retries: first.retries}
		p.decoders = append(p.decoders, d)
	}
}

// clear empties the batch.
func (p *pool) clear() {
	p.batch = p.batch[:0]
	p.taken = 0
}

// add puts a candidate in the batch, where it reuses the buffer of an earlier one.
func (p *pool) add(asFound, prepared *candidate) {
	if len(p.batch) == cap(p.batch) {
		p.batch = append(p.batch, decodeJob{})
	} else {
		p.batch = p.batch[:len(p.batch)+1]
	}
	job := &p.batch[len(p.batch)-1]
	job.asFound = *asFound
	job.candidate = *prepared
}

func (p *pool) full() bool { return len(p.batch) >= jobsPerWorker*len(p.decoders) }

func (p *pool) decodeBatch() {
	if len(p.batch) == 1 {
		p.job(0, 0)
	} else {
		p.run(len(p.batch), p.job)
	}
}

// recall says whether a candidate is the next of the batch, and if so fills in what its head showed.
func (p *pool) recall(c *candidate) bool {
	if p.taken == len(p.batch) || p.batch[p.taken].asFound != *c {
		return false
	}
	*c = p.batch[p.taken].candidate
	return true
}

// take returns the result for a prepared candidate, or nil if the batch does not have it.
func (p *pool) take(c *candidate) *result {
	for p.taken < len(p.batch) && p.batch[p.taken].candidate.at <= c.at {
		job := &p.batch[p.taken]
		p.taken++
		if job.candidate.position == c.position && job.candidate.skip == c.skip && job.candidate.octets == c.octets {
			return &job.result
		}
	}
	return nil
}

// decodeOne decodes a candidate on the caller's goroutine.
func (p *pool) decodeOne(c *candidate) *result {
	p.single.candidate = *c // a pointer to the caller's would move that to the heap
	p.local().decode(&p.single.candidate, &p.single.result)
	return &p.single.result
}

// undecoded returns the result of a candidate that did not get as far as decoding.
func (p *pool) undecoded(o outcome) *result {
	r := &p.single.result
	*r = result{outcome: o, buffer: r.buffer}
	return r
}
