package twoway_test

import (
	"bytes"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/prox1peer"
)

// recording is an exchange between the gateway and another implementation, under loss.
type recording struct {
	Link       map[string]json.RawMessage
	Frames     [][2]string   // "in" or "out", and the frame in hex
	PacketsIn  []fixture.Hex `json:"packets_in"`
	PacketsOut []fixture.Hex `json:"packets_out"`
}

// replay is a link that hears the other implementation's half of a recording.
type replay struct {
	recording
	node *node
	now  time.Time
	sent [][]byte
}

func newReplay(t *testing.T, name string) *replay {
	text, err := os.ReadFile(fixture.Path("peers/" + name + ".json"))
	require.NoError(t, err)
	r := &replay{now: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)}
	require.NoError(t, json.Unmarshal(text, &r.recording))
	require.NotEmpty(t, r.PacketsIn)

	if r.Link["mode"] != nil { // the frames are out of their PLTUs, which had the only check
		delete(r.Link, "mode")
		r.Link["fecf"] = json.RawMessage(`"none"`)
	}
	keys, err := json.Marshal(r.Link)
	require.NoError(t, err)
	r.node = newNode(t, r.now, strings.TrimSuffix(strings.TrimPrefix(string(keys), "{"), "}"))
	for i, packet := range r.PacketsOut {
		r.node.units = append(r.node.units, twoway.Unit{
			Mark:    twoway.Mark{ID: uint64(i)},
			Address: r.node.config.Address(config.Target{}, record.Address{}),
			Kind:    record.KindPacket,
			Data:    packet,
		})
		r.node.fates = append(r.node.fates, 0)
	}
	r.step()
	return r
}

// step lets a millisecond pass, and the link send a frame.
func (r *replay) step() {
	r.now = r.now.Add(time.Millisecond)
	r.node.commit()
	r.node.Tick(r.now)
	if frame := r.node.Next(r.now); frame != nil {
		r.sent = append(r.sent, bytes.Clone(frame))
		r.node.Radiated(r.now)
	}
}

func (r *replay) hear(frame []byte) {
	r.node.Receive(r.now, r.now, frame, r.node)
	r.step()
}

// stepUntil runs the link until it has sent a frame that is wanted, unless it has done so already.
func (r *replay) stepUntil(t *testing.T, what string, wanted func(frame []byte) bool) {
	t.Helper()
	limit := r.now.Add(time.Second)
	for !slices.ContainsFunc(r.sent, wanted) {
		require.True(t, r.now.Before(limit), "the link did not send %s; it said %q", what, r.node.events)
		r.step()
	}
}

func (r *replay) requirePackets(t *testing.T) {
	t.Helper()
	require.Len(t, r.node.got, len(r.PacketsIn))
	for i, packet := range r.PacketsIn {
		require.Equal(t, []byte(packet), r.node.got[i])
	}
}

// The frames that came give their packets, once and in order, with nothing added.
func TestRecordedFramesGiveTheirPackets(t *testing.T) {
	for _, name := range []string{"sc2_copp_v3", "sc2_copp_v4"} {
		r := newReplay(t, name)
		r.node.units = nil // the recorded PLCWs could not answer frames that are sent at other times
		r.node.fates = nil
		for _, entry := range r.Frames {
			if entry[0] == "in" {
				r.hear(fixture.Octets(t, entry[1]))
			}
		}
		r.requirePackets(t)
	}
}

// The link must also send the very U-frames that the other end accepted, and take its PLCWs as acknowledging them.
func TestRecordedCOPPWithSC2(t *testing.T) {
	for version, name := range map[int]string{3: "sc2_copp_v3", 4: "sc2_copp_v4"} {
		t.Run(name, func(t *testing.T) {
			r := newReplay(t, name)
			if version == 3 { // the first PLCW was lost, and the link now waits for one
				r.Frames = slices.Insert(r.Frames, 2, [2]string{"in", "b02a0006018000"})
			}
			for _, entry := range r.Frames {
				frame := fixture.Octets(t, entry[1])
				parsed, valid := prox1peer.Parse(version, frame)
				require.True(t, valid, entry[1])
				switch {
				case entry[0] == "in":
					r.hear(frame)
				case !parsed.Supervisory:
					r.stepUntil(t, entry[1], func(sent []byte) bool { return bytes.Equal(sent, frame) })
				}
			}
			r.requirePackets(t)
			for _, frame := range r.sent {
				_, valid := prox1peer.Parse(version, frame)
				require.True(t, valid, "the link sent %x", frame)
			}
			assert.True(t, r.node.done(), "not every packet was acknowledged")
			assert.Zero(t, r.node.said("bad_report")+r.node.said("cop_resync"), r.node.events)
		})
	}
}

// The link must deliver the commands once and in order, and send each CLCW that the other end's FOP-1 was driven by.
func TestRecordedCOP1WithLucia(t *testing.T) {
	r := newReplay(t, "lucia_fop1")
	clcwOf := func(frame []byte) []byte { return frame[len(frame)-6 : len(frame)-2] } // before the FECF
	for _, entry := range r.Frames {
		frame := fixture.Octets(t, entry[1])
		if entry[0] == "in" {
			r.hear(frame)
			continue
		}
		r.stepUntil(t, entry[1], func(sent []byte) bool { return bytes.Equal(clcwOf(sent), clcwOf(frame)) })
	}
	r.requirePackets(t)
}
