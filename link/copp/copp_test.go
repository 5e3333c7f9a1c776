package copp_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/copp"
	"github.com/uslpgw/uslpgw/link/prox1"
)

var config = copp.Config{Window: 3, RepeatAfter: time.Second, SynchTimeout: 2 * time.Second,
	Resync: true, ResyncPeriod: time.Second, ResyncLifetime: 3 * time.Second}

// A transcript has one step a line, "stimulus -> what came out". Units are letters; a0 is unit a sent as frame 0.
var transcripts = map[string]string{
	"SE1 SE2 the window, and repeats on an idle link": `
		send abcd -> a0 b1 c2 refused
		plcw 2 -> ack:ab
		send d -> d3
		wait 1 -> c2 d3
		plcw 4 -> ack:cd
		wait 9 ->`,
	"SE2 go back across the wrap": `
		restore 254 ->
		send abc -> a254 b255 c0
		plcw 255 retransmit -> ack:a b255 c0
		plcw 1 -> ack:bc`,
	"SE3 each kind of invalid report": `
		send ab -> a0 b1
		plcw 255 -> invalid PLCW a0 b1
		plcw 3 -> invalid PLCW a0 b1
		plcw 2 retransmit -> invalid PLCW a0 b1
		plcw 0 retransmit -> a0 b1
		plcw 0 -> invalid PLCW a0 b1
		plcw 2 long -> invalid PLCW a0 b1
		plcw 2 -> ack:ab
		wait 9 ->`,
	"SE4 resynchronisation": `
		restore 7 ->
		send a -> a7
		plcw 99 -> invalid PLCW a7
		wait 2 -> synchronisation lost setvr:7
		send b -> refused
		plcw 8 ->
		wait 1 -> setvr:7
		plcw 7 -> resynchronised a7
		plcw 8 -> ack:a`,
	"resynchronisation gives up": `
		plcw 99 -> invalid PLCW
		wait 2 -> synchronisation lost setvr:0
		wait 3 -> resynchronisation failed
		send a -> a0`,
}

func TestFOPTranscripts(t *testing.T) {
	for name, transcript := range transcripts {
		fop, err := copp.NewFOP[byte](config)
		require.NoError(t, err)
		now := time.Unix(1, 0)
		for line := range strings.Lines(strings.TrimSpace(transcript)) {
			stimulus, want, _ := strings.Cut(line, "->")
			require.Equal(t, strings.Fields(want), strings.Fields(step(fop, &now, stimulus)), "%s: %s", name, line)
		}
	}
}

func step(fop *copp.FOP[byte], now *time.Time, stimulus string) (out string) {
	words := strings.Fields(stimulus)
	n, _ := strconv.Atoi(words[1])
	var o copp.Outcome[byte]
	switch words[0] {
	case "send":
		for _, unit := range []byte(words[1]) {
			t, ok := fop.Send(*now, unit)
			if !ok {
				return out + " refused"
			}
			out += fmt.Sprintf(" %c%d", t.Unit, t.Number)
		}
	case "plcw":
		o = fop.Receive(*now, prox1.PLCW{ReportValue: uint16(n),
			Retransmit: strings.Contains(stimulus, "retransmit"), Long: strings.Contains(stimulus, "long")})
	case "wait":
		*now = now.Add(time.Duration(n) * time.Second)
		o = fop.Tick(*now)
	case "restore":
		fop.Restore(uint16(n), nil)
	}
	if out += string(o.Notice); len(o.Acknowledged) > 0 {
		out += fmt.Sprintf(" ack:%s", o.Acknowledged)
	}
	if o.Send != nil {
		out += fmt.Sprintf(" setvr:%d", o.Send.Value)
	}
	for t, ok := fop.Resend(*now); ok; t, ok = fop.Resend(*now) {
		out += fmt.Sprintf(" %c%d", t.Unit, t.Number)
	}
	return out
}

func TestFARM(t *testing.T) {
	farm := copp.NewFARM(prox1.PLCW{PCID: 1, ReportValue: 255})
	assert.Equal(t, copp.Accept, farm.Sequenced(255))
	assert.Equal(t, copp.Repeat, farm.Sequenced(129))
	assert.Equal(t, prox1.PLCW{PCID: 1}, farm.Report())
	assert.Equal(t, copp.Ahead, farm.Sequenced(128))
	for range 9 {
		farm.Expedited()
	}
	assert.Equal(t, prox1.PLCW{PCID: 1, Retransmit: true, ExpeditedCount: 1}, farm.Report())
	farm.SetVR(prox1.SetVR{Value: 42})
	assert.Equal(t, prox1.PLCW{PCID: 1, ExpeditedCount: 1, ReportValue: 42}, farm.Report())
}

// Each octet of the script lets one frame and one report through, or loses them. Nothing may be doubled or skipped.
func FuzzOnceAndInOrder(f *testing.F) {
	f.Add([]byte(strings.Repeat("any pattern of losses", 60)), false)
	f.Add([]byte(strings.Repeat("with two-octet numbers", 60)), true)
	f.Fuzz(func(t *testing.T, script []byte, long bool) {
		fop, err := copp.NewFOP[int](copp.Config{Window: 127, Long: long})
		require.NoError(t, err)
		farm, now := copp.NewFARM(prox1.PLCW{Long: long}), time.Unix(1, 0)
		offered, delivered, acknowledged := 0, 0, 0
		for _, luck := range script {
			frame, ok := fop.Send(now, offered)
			if ok {
				offered++
			} else {
				frame, _ = fop.Resend(now)
			}
			if luck&3 != 0 && farm.Sequenced(frame.Number) == copp.Accept {
				require.Equal(t, delivered, frame.Unit)
				delivered++
			}
			if luck&12 != 0 {
				o := fop.Receive(now, farm.Report())
				acknowledged += len(o.Acknowledged)
				require.Empty(t, o.Notice)
				require.Equal(t, delivered, acknowledged)
			}
		}
	})
}

func Example() {
	now := time.Unix(0, 0)
	fop, _ := copp.NewFOP[string](copp.Config{Window: 16})
	farm := copp.NewFARM(prox1.PLCW{})

	fop.Send(now, "image") // lost on the way, and so repeated when the link is idle
	for frame, ok := fop.Resend(now); ok; frame, ok = fop.Resend(now) {
		verdict := farm.Sequenced(frame.Number)
		fmt.Println(frame.Unit, verdict, fop.Receive(now, farm.Report()).Acknowledged)
	}
	// Output: image accept [image]
}
