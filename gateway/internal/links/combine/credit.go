package combine

import "time"

// The search is paid for in lags tried, so that noise cannot keep it busy. Each pair of sources has its own credit, so
// that noise cannot starve it either. Recordings earn with the symbols passed on, and live sources with time.
const (
	lagsPerSymbol = 1
	lagsPerSecond = 1 << 19
	thrift        = 16 // by which both are divided while the lead gives frames
	grantPeriod   = 10 * time.Second
)

// wholeSearch is the cost of looking for one probe at every delay.
func (c *Combiner) wholeSearch() int64 { return 2*c.size.reach + 12*int64(c.size.probe) }

// nearSearch is the cost of looking for one probe at the nearest delays.
func (c *Combiner) nearSearch() int64 { return 9 * int64(c.size.probe) }

func (c *Combiner) fullCredit() int64 { return 3 * c.wholeSearch() }

func (c *Combiner) pay(p *pair, lags int64) { p.credit = min(p.credit+lags, c.fullCredit()) }

// earn shares lags out, so that the search's cost grows with the number of groups and not with its square.
func (c *Combiner) earn(lags float64) {
	if c.leadIsSound() {
		lags /= thrift
	}
	share := int64(2 * lags / float64(max(len(c.groups), 2)))
	for i := range c.pairs {
		c.pay(&c.pairs[i], share)
	}
}

// grantSearch pays for a search because a live source has changed, but not so often that a stream of changes could
// keep the search busy.
func (c *Combiner) grantSearch(s *source) {
	if !c.pace.live || c.pace.now.Sub(s.grantedAt) < grantPeriod {
		return
	}
	s.grantedAt = c.pace.now
	for _, other := range c.sources {
		if other != s {
			c.pay(c.pair(s, other), 2*c.wholeSearch())
		}
	}
}
