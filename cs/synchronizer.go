package cs

const (
	flywheel = 3       // blocks in a row that are tried although their markers are not seen
	slip     = 8       // symbols by which a marker may be off its expected place and still be preferred to that
	quiet    = 1 << 16 // symbols without a frame after which a channel of variable frames is no longer locked
)

// supply says what may follow the symbols on the tape.
type supply int

const (
	flowing supply = iota // more will come, so wait for whatever a decision needs
	paused                // more may come, so go as far as possible but commit only to success
	ended
)

// A finder walks along the tape, picks candidates, has them decoded, and settles what became of each.
// While the input flows, its decisions depend only on the symbols, and never on how many have come.
type finder struct {
	searcher
	progress
	pool    pool
	supply  supply
	end     int64 // of the input; after it, the tape may hold padding
	deliver func(*candidate, *result)
	spliced func(candidate) bool // nil unless the tape holds joined slices
	lent    candidate            // what deliver is given, as one of the caller's own would be moved to the heap
}

// progress is all of a finder's state, so that a copy can be taken and put back.
type progress struct {
	stats    Stats
	cursor   int64     // nothing before it is still to be searched
	need     int64     // nothing more can be decided until the tape reaches it
	expected candidate // where the last block ended, or the next frame of its CLTU
	tries    int       // expected places still to be tried
	fresh    bool      // the last block was good, and the expected place has not been looked at
	shadow   int64     // the end of the last block that was counted; failures before it are that block's data
	unproven bool      // the last block was delivered with nothing to vouch for it
	errors   int       // in its marker
}

func newFinder(ch *channel, framing Framing, deliver func(*candidate, *result)) *finder {
	t := new(tape)
	f := &finder{searcher: newSearcher(ch, t), deliver: deliver}
	f.pool.init(&decoder{ch: ch, tape: t, framing: framing, effort: &effort{on: true}})
	f.restart(0)
	return f
}

// restart forgets the stream, whose next symbol has that offset.
func (f *finder) restart(offset int64) {
	f.unlock()
	f.tape.restart(offset)
	f.progress = progress{stats: f.stats, cursor: offset, shadow: offset}
}

func (f *finder) unlock() {
	if f.stats.Locked {
		f.stats.LockLosses++
	}
	f.stats.Locked = false
}

// run deals with every candidate that the tape allows.
func (f *finder) run(s supply) {
	if f.supply, f.end = s, f.tape.end(); s == flowing && f.end < f.need {
		return
	}
	f.need = 0
	f.pool.forget()
	n := len(f.tape.symbols)
	if s != flowing {
		f.tape.symbols = append(f.tape.symbols, make([]int8, f.reach()+1)...)
	}
	if s == paused {
		f.scout()
	} else {
		f.walk()
	}
	f.tape.symbols = f.tape.symbols[:n]
}

func (f *finder) walk() {
	for {
		c, ok := f.next()
		if !ok {
			return
		}
		r := f.attempt(&c)
		if r.fate == cut && f.supply == flowing {
			return
		}
		f.settle(&c, r)
	}
}

// next returns the next candidate, unless that takes more symbols. It returns the same one until that is settled.
func (f *finder) next() (candidate, bool) {
	if f.expected.skip > 0 {
		return f.expected, true
	}
	limit := f.end
	if f.supply == flowing {
		limit -= f.reach()
	}
	if f.fresh && f.expected.at < limit {
		if c, ok := f.tryExpected(); ok {
			return c, true
		}
		f.fresh = false
	} else if f.fresh && f.supply == flowing {
		return candidate{}, false
	}
	for {
		to, overdue := limit, f.tries > 0 && f.expected.at+slip < limit
		if overdue {
			to = f.expected.at + slip
		}
		if c, ok := f.find(f.cursor, to); ok {
			f.advance(c.at)
			c.locked = f.tries > 0 && f.isExpected(c.place)
			return c, true
		}
		if f.advance(to); !overdue {
			return candidate{}, false
		}
		if c, _ := f.tryExpected(); f.ch.periodic() || c.correlation > 0.4 {
			return c, true
		}
		f.tries = 0
	}
}

func (f *finder) tryExpected() (candidate, bool) {
	c, ok := f.try(f.expected.place, f.ch.NRZM)
	c.locked = true
	return c, ok
}

func (f *finder) isExpected(p place) bool {
	e := f.expected.place
	e.codec, e.inverted = p.codec, e.inverted && !f.ch.NRZM || p.inverted && f.ch.NRZM
	return p == e
}

func (f *finder) advance(to int64) {
	if f.cursor = max(f.cursor, to); f.tries == 0 && f.cursor > f.shadow+quiet {
		f.stats.Locked = false // a pause between variable frames is no loss
	}
}

// has says whether the first so many bits of a candidate have come, and if they have not, waits for them.
func (f *finder) has(c *candidate, bits int) bool {
	end := f.ch.after(c.place, bits)
	if f.supply != flowing {
		return f.ch.offset(end) <= f.end
	}
	if end.skew != 0 {
		end.at += farthestSkew
	}
	if end.at > f.end {
		f.need = end.at
	}
	return end.at <= f.end
}

// prepare finds the length of a candidate, and says whether it is ready to be decoded or else why not.
func (f *finder) prepare(c *candidate) fate {
	d, tail := f.pool.decoders[0], 8*f.ch.tail()
	if c.bits = d.headBits(c); f.supply == flowing && !f.has(c, c.bits+tail) {
		return cut
	}
	whole := f.has(c, c.bits)
	switch fate := d.measure(c, f.end); {
	case fate != delivered && fate != mirage && !whole:
		return cut
	case fate != delivered:
		return fate
	case f.supply == flowing && !f.has(c, c.bits+tail), !f.has(c, c.bits):
		return cut
	}
	return delivered
}

// attempt returns what a candidate comes to. The result is valid until the next attempt.
func (f *finder) attempt(c *candidate) *result {
	found := *c
	if !f.pool.recall(c) {
		if fate := f.prepare(c); fate != delivered {
			return f.pool.undecoded(fate)
		}
	}
	r := f.pool.take(c)
	switch {
	case r != nil:
	case f.fresh && len(f.pool.decoders) > 1:
		f.foresee(found, *c)
		r = f.pool.take(c)
	default: // the batch is kept, as this may be only a false marker in a block that failed
		r = f.pool.alone(c)
	}
	if c.evidence += r.evidence; r.sound() {
		r.fate = f.weigh(c, r)
	}
	return r
}

// foresee decodes a batch: a candidate, and those that will follow it if all are good. A wrong guess wastes only time.
func (f *finder) foresee(found, c candidate) {
	present := f.progress
	for f.pool.forget(); f.pool.add(&found, &c); {
		f.pass(&c, &result{proof: provenByCRC})
		var ok bool
		found, ok = f.next()
		if c = found; !ok || f.prepare(&c) != delivered {
			break
		}
	}
	f.progress = present
	f.pool.decode()
}
