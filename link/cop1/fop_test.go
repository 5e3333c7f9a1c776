package cop1_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/cop1"
)

// A transcript has one step a line, "stimulus -> state and what came out". Units are letters; a0 is unit a sent as frame 0.
var transcripts = map[string]string{
	"E2 E6 E19 E20 a clean link and a full window": `
		offer a -> S6 rejected
		initiate -> S1 initiated
		initiate -> S1 rejected
		offer abcd -> S1 a0 b1 c2
		offer e -> S1 rejected
		clcw 0 -> S1
		clcw 2 -> S1 ack:ab d3
		clcw 4 -> S1 ack:cd
		timeout -> S1`,
	"E8 E10 E12 E17 go back until the limit": `
		initiate -> S1 initiated
		offer abc -> S1 a0 b1 c2
		clcw 0 retransmit -> S2 a0 b1 c2
		clcw 0 retransmit -> S2
		clcw 1 retransmit -> S2 ack:a b1 c2
		timeout -> S2 b1 c2
		clcw 1 retransmit -> S2
		timeout -> S6 purge:bc alert:T1`,
	"E9 E11 E16 the FARM has no room": `
		initiate -> S1 initiated
		offer ab -> S1 a0 b1
		clcw 1 retransmit wait -> S3 ack:a
		offer c -> S3
		timeout -> S3
		clcw 1 retransmit wait -> S3
		clcw 1 retransmit -> S2 b1 c2
		clcw 3 -> S1 ack:bc`,
	"E18 E30 E31 E39 E104 suspend and resume": `
		resume -> S6 rejected
		suspending -> S6
		initiate -> S1 initiated
		offer a -> S1 a0
		timeout -> S1 a0
		timeout -> S1 a0
		timeout -> S6 suspended
		setvs 9 -> S6 rejected
		clcw 1 -> S6
		resume -> S1 a0
		clcw 1 -> S1 ack:a`,
	"E1 E16 E24 E35 initiate with CLCW check": `
		check -> S4
		timeout -> S6 alert:T1
		check -> S4
		clcw 255 -> S6 alert:NN(R)
		setvs 255 -> S6
		check -> S4
		clcw 255 -> S1 initiated
		offer ab -> S1 a255 b0
		clcw 1 -> S1 ack:ab`,
	"E14 E25 E27 E29 recover from lockout": `
		initiate -> S1 initiated
		offer a -> S1 a0
		clcw 0 lockout -> S6 purge:a alert:lockout
		unlock -> S5 bc:00
		clcw 1 lockout -> S5
		timeout -> S5 bc:00
		clcw 1 -> S1 initiated
		terminate -> S6 alert:term
		terminate -> S6
		setvr 42 -> S5 bc:82002a
		clcw 1 -> S5
		clcw 42 retransmit -> S5
		clcw 42 -> S1 initiated
		offer b -> S1 b42`,
	"E3 E4 E5 E7 E13 E15 E42 impossible reports": `
		initiate -> S1 initiated
		clcw 0 wait -> S6 alert:CLCW
		initiate -> S1 initiated
		clcw 0 retransmit -> S6 alert:synch
		initiate -> S1 initiated
		offer a -> S1 a0
		clcw 0 retransmit -> S2 a0
		clcw 0 -> S6 purge:a alert:synch
		initiate -> S1 initiated
		offer b -> S1 b1
		clcw 3 -> S6 purge:b alert:NN(R)
		initiate -> S1 initiated
		malformed -> S6 alert:CLCW
		initiate -> S1 initiated
		refused -> S6 alert:LLIF`,
	"E38 E101 no retransmission allowed": `
		once -> S6
		initiate -> S1 initiated
		offer ab -> S1 a0 b1
		clcw 1 retransmit -> S6 ack:a purge:b alert:limit`,
	"a restart keeps the sent queue": `
		initiate -> S1 initiated
		offer abc -> S1 a0 b1 c2
		clcw 1 -> S1 ack:a
		restart -> S6
		resume -> S1 b1 c2
		clcw 3 -> S1 ack:bc`,
}

type bench struct {
	fop *cop1.FOP[byte]
	cfg cop1.Config
	now time.Time
	out []string
}

func newBench() *bench {
	b := &bench{cfg: cop1.Config{Window: 3, T1: time.Second, TransmissionLimit: 3}, now: time.Unix(1, 0)}
	b.fop, _ = cop1.NewFOP[byte](b.cfg)
	return b
}

func (b *bench) say(when bool, format string, args ...any) {
	if when {
		b.out = append(b.out, fmt.Sprintf(format, args...))
	}
}

func (b *bench) drain() {
	for t, ok := b.fop.Next(b.now); ok; t, ok = b.fop.Next(b.now) {
		b.say(t.Control != nil, "bc:%x", t.Control)
		b.say(t.Control == nil, "%c%d", t.Unit, t.Number)
	}
}

func (b *bench) stimulate(line string) (o cop1.Outcome[byte], err error) {
	words := append(strings.Fields(line), "")
	n, _ := strconv.Atoi(words[1])
	switch words[0] {
	case "offer":
		for _, unit := range []byte(words[1]) {
			err = b.fop.Offer(unit)
			b.drain()
		}
	case "clcw":
		o = b.fop.Receive(b.now, cop1.CLCW{ReportValue: uint8(n), Retransmit: strings.Contains(line, "retransmit"),
			Wait: strings.Contains(line, "wait"), Lockout: strings.Contains(line, "lockout")})
	case "timeout":
		b.now = b.now.Add(b.cfg.T1)
		o = b.fop.Tick(b.now)
	case "initiate":
		return b.fop.Initiate()
	case "check":
		return b.fop.InitiateWithCheck(b.now)
	case "unlock":
		return b.fop.InitiateWithUnlock(b.now)
	case "setvr":
		return b.fop.InitiateWithSetVR(b.now, uint8(n))
	case "setvs":
		err = b.fop.SetVS(uint8(n))
	case "resume":
		err = b.fop.Resume(b.now)
	case "terminate":
		o = b.fop.Terminate()
	case "malformed":
		o = b.fop.Malformed()
	case "refused":
		o = b.fop.Refused()
	case "suspending":
		b.cfg.SuspendOnTimeout = true
		err = b.fop.Configure(b.cfg)
	case "once":
		b.cfg.TransmissionLimit = 1
		err = b.fop.Configure(b.cfg)
	case "restart":
		old := b.fop
		b.fop, err = cop1.NewFOP[byte](b.cfg)
		b.fop.Restore(old.Outstanding())
	}
	return o, err
}

func TestFOPTranscripts(t *testing.T) {
	for name, transcript := range transcripts {
		b := newBench()
		for line := range strings.Lines(strings.TrimSpace(transcript)) {
			stimulus, want, _ := strings.Cut(strings.TrimSpace(line), " -> ")
			b.out = nil
			o, err := b.stimulate(stimulus)
			b.say(err != nil, "rejected")
			b.say(len(o.Acknowledged) > 0, "ack:%s", o.Acknowledged)
			b.say(len(o.Purged) > 0, "purge:%s", o.Purged)
			b.say(o.Initiated, "initiated")
			b.say(o.Suspended, "suspended")
			b.say(o.Alert != "", "alert:%s", o.Alert)
			b.drain()
			require.Equal(t, want, strings.Join(append([]string{b.fop.State().String()}, b.out...), " "), "%s: %s", name, line)
		}
	}
}

// Whatever CLCWs come, every unit that was accepted is confirmed once, one way or the other, or is still queued.
func FuzzFOP(f *testing.F) {
	f.Add([]byte{0, 0, 0x08, 1, 0x18, 1, 0x20, 9})
	f.Fuzz(func(t *testing.T, script []byte) {
		b, owed := newBench(), 0
		for ; len(script) >= 2; script = script[2:] {
			_, _ = b.fop.Initiate()
			if b.fop.Offer('a') == nil {
				owed++
			}
			b.drain()
			c, _ := cop1.ParseCLCW([]byte{1, 0, script[0], script[1]})
			b.now = b.now.Add(time.Duration(script[0]&3) * b.cfg.T1 / 2)
			for _, o := range []cop1.Outcome[byte]{b.fop.Receive(b.now, c), b.fop.Tick(b.now)} {
				owed -= len(o.Acknowledged) + len(o.Purged)
			}
		}
		require.Len(t, b.fop.Terminate().Purged, owed)
	})
}

func Example() {
	now := time.Unix(0, 0)
	fop, _ := cop1.NewFOP[string](cop1.Config{Window: 5, T1: time.Second, TransmissionLimit: 3})
	farm, _ := cop1.NewFARM(10, cop1.CLCW{})
	_, _ = fop.Initiate()

	_ = fop.Offer("open")
	fop.Next(now) // lost on the way
	_ = fop.Offer("fire")
	for frame, ok := fop.Next(now); ok; frame, ok = fop.Next(now) {
		verdict := farm.Sequenced(frame.Number, true)
		fmt.Println(frame.Unit, verdict, fop.Receive(now, farm.Report()).Acknowledged)
	}
	// Output:
	// fire ahead []
	// open accept [open]
	// fire accept [fire]
}
