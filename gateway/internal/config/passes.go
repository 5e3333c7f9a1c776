package config

import (
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// A pass ends after a pause of DefaultPassGap, or of framesInPassGap frames if that is longer.
const (
	DefaultPassGap  = time.Minute
	framesInPassGap = 10
	minPassGap      = 100 * time.Millisecond
)

// PassGapOf returns the pass_gap that a link's keys give or imply. side is what they resolve to.
func PassGapOf(spec tree.Node, side *Side) (time.Duration, error) {
	given, ok := spec.Get("pass_gap")
	if !ok {
		return side.defaultPassGap(), nil
	}
	var keys Ends
	if err := tree.Decode(tree.Map(given), &keys); err != nil {
		return 0, err
	}
	if keys.PassGap < minPassGap {
		return 0, tree.Refuse("pass_gap", "%v would make a pass of every frame; give %v or more, such as 60s",
			keys.PassGap, minPassGap)
	}
	return keys.PassGap, nil
}

func (s *Side) defaultPassGap() time.Duration {
	const margin = 4 // FrameTime is a quick estimate, and no coding takes this many times as long
	if margin*framesInPassGap*s.FrameTime() <= DefaultPassGap {
		return DefaultPassGap
	}
	bitsPerSymbol := 1.0 // where frames arrive decoded
	if !s.Format.Framed() {
		if coder, err := cs.NewTransmitter(s.CS); err == nil {
			bitsPerSymbol = coder.Rate(s.LongestFrame())
		}
	}
	seconds := framesInPassGap * float64(8*s.LongestFrame()) / bitsPerSymbol / s.SymbolRate
	return max(DefaultPassGap, time.Duration(seconds*float64(time.Second)).Round(time.Millisecond))
}
