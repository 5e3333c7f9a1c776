package merge

// trace is what is remembered of a frame that has left.
type trace struct {
	fingerprint uint64
	time, line  int64
	lateBy      uint32 // the tag of the source that brought it, if it was late; it then has no line
	periodic    bool
	previous    uint64 // serial number of the trace before it in its bucket
}

// memory is a ring of traces with a hash table threaded through it. Traces are numbered from 1.
type memory struct {
	size    uint64 // a multiple of pageTraces
	ring    []trace
	buckets []uint64 // serial number of the newest trace of each
	newest  uint64
	saved   uint64 // the newest that is in a stored page
}

func (m *memory) oldest() uint64 { return m.newest - min(m.newest, m.size) + 1 }

func (m *memory) at(serial uint64) *trace { return &m.ring[(serial-1)%m.size] }

func (m *memory) add(t trace) {
	if m.newest++; uint64(len(m.ring)) < m.size {
		m.ring = append(m.ring, t)
	}
	*m.at(m.newest) = t
	m.link(m.newest)
}

func (m *memory) link(serial uint64) {
	if m.buckets == nil {
		m.buckets = make([]uint64, m.size)
	}
	t := m.at(serial)
	bucket := &m.buckets[t.fingerprint%m.size]
	t.previous, *bucket = *bucket, serial
}

// each visits the traces of a fingerprint, newest first, until visit returns false.
func (m *memory) each(fingerprint uint64, visit func(*trace) bool) {
	if m.buckets == nil {
		return
	}
	const mostSteps = 1 << 16 // a bucket may be shared with an idle frame that has come a million times
	serial, oldest, twins := m.buckets[fingerprint%m.size], m.oldest(), 0
	for steps := 0; serial >= oldest && twins < maxTwins && steps < mostSteps; steps++ {
		t := m.at(serial)
		if serial = t.previous; t.fingerprint != fingerprint {
			continue
		}
		if twins++; !visit(t) {
			return
		}
	}
}

// forgot reports whether a frame of that time could have left without our knowing any more.
func (m *memory) forgot(time int64) bool {
	if m.newest <= m.size {
		return false
	}
	serial := m.oldest()
	for serial < m.newest && m.at(serial).lateBy != 0 { // those are older than their neighbours
		serial++
	}
	return time < m.at(serial).time
}
