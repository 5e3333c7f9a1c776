package datalink_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

// checkProtected gives a known answer's association to every channel, since the files do not name one.
func checkProtected(t *testing.T, c linkcase.Case, more string) {
	p := c.Params
	association := fmt.Sprintf("spi: %s, key_file: '%s', algorithm: %s, window: %s, counter: %s%s", p["spi"],
		fixture.Write(t, "key", string(p["key"])), strings.Replace(string(p["algorithm"]), "-256", "", 1), p["window"], p["last_accepted"], more)
	var channels []string
	for vcid := range map[bool]int{true: 8, false: 20}[p["protocol"] == "tm"] {
		channels = append(channels, fmt.Sprintf("{vcid: %d, service: access, sdls: {%s}}", vcid, association))
	}
	rx := listen(t, side(t, "%s, channels: [%s]", keysOf(string(p["protocol"]), p), strings.Join(channels, ", "))).hear(plain(c.Frames)...)
	rx.accounted(t)
	require.Len(t, rx.frames, len(c.Expect.Status))
	fresh := 0
	for i, status := range c.Expect.Status {
		f, want := rx.frames[i], record.Security(strings.NewReplacer("no_failure", "verified", "anti_", "").Replace(status))
		if f.Repeat && bytes.Equal(f.Frame, rx.frames[i-1].Frame) { // a COP sends a frame again just as it was
			want = record.Verified
		}
		if assert.Equal(t, want, f.Security, "frame %d", i); want == record.Verified && !f.Repeat {
			fresh++
		}
	}
	require.Len(t, rx.packets, fresh)
	if want := []byte(c.Expect.Plaintext); p["protocol"] == "uslp" {
		assert.Equal(t, want[len(want)-20:], rx.packets[0].Data)
	} else {
		assert.Equal(t, want, rx.packets[0].Data)
	}
}

func TestKnownProtectedFrames(t *testing.T) {
	for _, c := range linkcase.Read(t, "sdls") {
		t.Run(c.Name, func(t *testing.T) { checkProtected(t, c, "") })
	}
}

func TestKnownProtectedFramesWithFullMasks(t *testing.T) {
	for _, c := range fixture.Lines[linkcase.Case](t, fixture.Shared(t, "vectors/link/sdls-astro.jsonl")) {
		t.Run(c.Name, func(t *testing.T) { checkProtected(t, c, ", mask: "+string(c.Params["mask"])) })
	}
}

var protectable = []string{"protocol: tm, frame_length: 99, ocf: true", "protocol: aos, frame_length: 99, insert_zone: 2",
	"protocol: tc, max_frame_length: 99", "protocol: uslp, frame_length: 99, ocf: true", "protocol: uslp, max_frame_length: 99"}

// protectedPass returns the keys of a link with more under sdls, and the frames and packets of a pass on it.
func protectedPass(t *testing.T, link, key string) (keys func(more string) string, frames, data [][]byte) {
	keys = func(more string) string {
		return fmt.Sprintf("%s, scid: 9, channels: {vcid: 1, sdls: {spi: 7, key_file: %s%s}}", link, key, more)
	}
	units, data := packets(record.Address{VCID: 1}, 30, 200, 8, 61)
	return keys, send(t, sender(t, side(t, "%s", keys(""))), units...), data
}

func TestProtectedFramesAreCarriedWhole(t *testing.T) {
	for _, link := range protectable {
		keys, frames, data := protectedPass(t, link, keyFile(t, "11"))
		header := map[bool]int{true: 6, false: 14}[strings.Contains(link, "tc")]
		keyless := listen(t, side(t, "%s, channels: {vcid: 1, sdls: {header_length: %d, trailer_length: 16}}", link, header)).hear(frames...)
		assert.Equal(t, record.Opaque, keyless.frames[0].Security)
		require.Len(t, keyless.packets, len(frames), "each data field is one access unit")
		assert.True(t, bytes.Contains(frames[0][:len(frames[0])-16], keyless.packets[0].Data))
		keyed := listen(t, side(t, "%s", keys(""))).hear(frames...)
		assert.Equal(t, data, keyed.data(), link)
		carried := keyless.uslp()
		if assert.Equal(t, keyed.uslp(), carried); !strings.Contains(link, "uslp") {
			carried = listen(t, side(t, "protocol: uslp, fecf: none")).hear(carried...).data()
		}
		assert.Equal(t, frames, carried, link)
	}
}

func TestVerifiedFramesAreProtectedAnewOrCleared(t *testing.T) {
	for _, link := range protectable {
		keys, frames, data := protectedPass(t, link, keyFile(t, "11"))
		next := "spi: 8, key_file: " + keyFile(t, "22")
		anew := listen(t, side(t, "%s", keys(", uslp: {"+next+"}"))).hear(frames...).uslp()
		assert.NotContains(t, string(slices.Concat(anew...)), string(data[0]), "it is encrypted")
		far := listen(t, side(t, "protocol: uslp, fecf: none, channels: {vcid: 1, sdls: {%s}}", next)).hear(anew...)
		assert.Equal(t, data, far.data(), link)
		assert.Equal(t, record.Verified, far.frames[0].Security)

		cleared := listen(t, side(t, "%s", keys(", uslp_clear: true"))).hear(frames...).uslp()
		assert.Equal(t, data, listen(t, side(t, "protocol: uslp, fecf: none")).hear(cleared...).data(), link)
	}
}

func TestAForgedOrReplayedFrameYieldsNothing(t *testing.T) {
	for _, link := range protectable {
		keys, frames, data := protectedPass(t, link+", fecf: none", keyFile(t, "11"))
		s, forged := side(t, "%s", keys("")), bytes.Clone(frames[0])
		forged[30] ^= 1
		rx := listen(t, s).hear(forged)
		assert.Equal(t, [4]byte{0xCA, 0, 7, 1}, rx.SecurityReport(), "alarm, bad MAC, SPI 7, counter 1")
		rx.hear(frames...).restart(t, s)
		rx.hear(frames[0])
		assert.Equal(t, data, rx.data(), link)
		for i, want := range map[int]record.Security{0: record.BadMAC, len(frames) + 1: record.Replayed} {
			assert.Equal(t, want, rx.frames[i].Security, link)
			assert.Nil(t, rx.frames[i].USLP)
		}
		assert.Contains(t, rx.events[0], "check key_file")
		assert.Equal(t, data[:1], listen(t, side(t, "%s", keys(", anti_replay: false"))).hear(frames[1], frames[0]).data()[:1])
	}
}

func TestANewCounterInTheConfigurationWinsOverTheStoredOne(t *testing.T) {
	keys, frames, _ := protectedPass(t, protectable[0], keyFile(t, "11"))
	rx := listen(t, side(t, "%s", keys(", counter: 1"))).hear(frames[1:]...)
	for _, c := range []struct {
		more string
		want record.Security
	}{{", counter: 1", record.Replayed}, {"", record.Replayed}, {", counter: 2", record.Verified}} {
		rx.restart(t, side(t, "%s", keys(c.more)))
		assert.Equal(t, c.want, rx.hear(frames[2]).frames[len(rx.frames)-1].Security, c.more)
	}
}

func TestSequenceNumberWraps(t *testing.T) {
	s := side(t, "protocol: tc, scid: 9, channels: {vcid: 0, sdls: {spi: 7, key_file: %s, sequence_length: 2, counter: 65300}}", keyFile(t, "11"))
	units, data := packets(record.Address{QoS: record.Sequenced}, slices.Repeat([]int{600}, 600)...)
	rx := listen(t, s).hear(send(t, sender(t, s), units...)...)
	assert.Equal(t, data, rx.data())
	assert.Empty(t, rx.events)
}

func TestNoIVIsUsedTwice(t *testing.T) {
	key, v, used := keyFile(t, "11"), &vault{}, make(map[uint64]bool)
	s := side(t, "protocol: uslp, scid: 9, channels: [{vcid: 0, sdls: {spi: 7, key_file: %s, window: 12}}, {vcid: 1, sdls: {spi: 8, key_file: %[1]s}}]", key)
	for run := range 6 { // each run ends with no warning
		tx, err := datalink.NewSender(s, v)
		require.NoError(t, err)
		for i := range 3 * run {
			frame := send(t, tx, datalink.Unit{Channel: record.Address{VCID: uint8(i % 2)}, Data: space(i, 9)})[0]
			iv := binary.BigEndian.Uint64(frame[uslp.HeaderLength+4+2+4:])
			require.False(t, used[iv], "IV %d", iv)
			used[iv] = true
		}
	}
	assert.Len(t, used, 45)
}

func TestAFailingVaultDelaysDataAndLosesNone(t *testing.T) {
	s, v := side(t, "protocol: uslp, scid: 9, channels: {vcid: 0, sdls: {spi: 7, key_file: %s}}", keyFile(t, "11")), &vault{err: errors.New("disk full")}
	tx, err := datalink.NewSender(s, v)
	require.NoError(t, err)
	require.NoError(t, tx.Queue(datalink.Unit{Data: space(0, 9)}))
	_, ok := tx.Next(epoch, true)
	assert.False(t, ok)
	require.ErrorContains(t, tx.Err(), "disk full")
	v.err = nil
	assert.Equal(t, [][]byte{space(0, 9)}, listen(t, s).hear(send(t, tx)...).data())
}

func TestKeyFilesAsPeopleSaveThem(t *testing.T) {
	_, frames, data := protectedPass(t, protectable[0], keyFile(t, "ab"))
	for _, text := range []string{strings.Repeat("\xab", 32), strings.Repeat("AB", 32) + "\r\n", "\uFEFF0x" + strings.Repeat("ab", 32),
		strings.Repeat("0xab, ", 32), strings.Repeat("ab:", 31) + "ab\n", "\xff\xfe" + strings.Repeat("a\x00b\x00", 32) + "\r\x00\n\x00"} {
		s := side(t, "%s, channels: {vcid: 1, sdls: {spi: 7, key_file: '%s'}}", protectable[0], fixture.Write(t, "key", text))
		assert.Equal(t, data, listen(t, s).hear(frames...).data(), "%q", text)
	}
}

func TestUnsafeSecurityIsRefused(t *testing.T) {
	key, quoted := keyFile(t, "11"), func(text string) string { return "'" + fixture.Write(t, "key", text) + "'" }
	for sdls, want := range map[string]string{
		"spi: 7, key_file: " + quoted("secret words"):                                           "holds no AES key",
		"spi: 7, key_file: " + quoted(strings.Repeat("a", 31)+"\n"):                             "holds no AES key",
		"spi: 7, key_file: " + quoted(strings.Repeat("11", 1<<20)):                              "holds no AES key",
		"spi: 7, key_file: '" + filepath.Join(t.TempDir(), "absent") + "'":                      "check the path",
		"spi: 7, key_file: " + key + ", uslp: {spi: 8, key_file: " + key + "}":                  "a key of its own",
		"spi: 7, key_file: " + key + "}}, {vcid: 2, sdls: {spi: 7, window: 5, key_file: " + key: "given twice",
	} {
		_, err := datalink.NewReceiver(side(t, "protocol: uslp, channels: [{vcid: 1, sdls: {%s}}]", sdls), &vault{})
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "secret")
	}
}

// Each start that reserved counters would skip them, and a few in a row would leave the peer's window for good.
func TestRestartsWithNothingSentStayInThePeersWindow(t *testing.T) {
	s, v := side(t, "protocol: tc, scid: 9, channels: {vcid: 0, sdls: {spi: 7, window: 12, key_file: %s}}", keyFile(t, "11")), &vault{}
	rx := listen(t, s)
	for run := range 11 {
		tx, err := datalink.NewSender(s, v)
		require.NoError(t, err)
		require.Empty(t, send(t, tx))
		tx.Hold(record.Address{}, true)
		require.Empty(t, send(t, tx, datalink.Unit{Data: space(run, 9)}))
		if tx.Hold(record.Address{}, false); run%10 == 0 {
			rx.hear(send(t, tx)...)
		}
	}
	assert.Equal(t, [][]byte{space(0, 9), space(10, 9)}, rx.data())
}

func TestAChannelTakesEachOfItsAssociationsAndNoOther(t *testing.T) {
	const link = "protocol: uslp, scid: 9, channels: {vcid: 0, sdls: [%s]}"
	old, next := "{spi: 7, key_file: "+keyFile(t, "11")+"}", "{spi: 8, iv_prefix: a1b2, window: 99, key_file: "+keyFile(t, "22")+"}"
	rx := listen(t, side(t, link, old+", "+next))
	for i, list := range []string{old, next + ", " + old, strings.Replace(old, "spi: 7", "spi: 9", 1)} {
		rx.hear(send(t, sender(t, side(t, link, list)), datalink.Unit{Data: space(i, 9)})...)
	}
	assert.Equal(t, [][]byte{space(0, 9), space(1, 9)}, rx.data())
	assert.Equal(t, fixture.Octets(t, "0008 a1b20000 0000000000000001"), rx.frames[1].Frame[uslp.HeaderLength+4:][:14])
	assert.Equal(t, record.InvalidSPI, rx.frames[2].Security)
}

func TestTheWayBackOfProtectedFrames(t *testing.T) {
	keys, frames, data := protectedPass(t, "protocol: tc, max_frame_length: 99", keyFile(t, "11"))
	back := func(more string) (all [][]byte, err error) {
		s := side(t, "%s", keys(more))
		for _, u := range listen(t, s).hear(frames...).uslp() {
			frame, err := datalink.Convert(u, record.TC, s)
			if err != nil {
				return nil, err
			}
			all = append(all, frame)
		}
		return all, nil
	}
	whole, err := back("")
	require.NoError(t, err)
	assert.Equal(t, frames, whole)
	cleared, err := back(", uslp_clear: true")
	require.NoError(t, err)
	assert.Equal(t, data, listen(t, side(t, "protocol: tc")).hear(cleared...).data())
	_, err = back(", uslp: {spi: 8, key_file: " + keyFile(t, "22") + "}")
	assert.ErrorContains(t, err, "uslp_clear")
}
