package export_test

import (
	"encoding/hex"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// One packet in USLP with and without a FECF, and in Proximity-1.
const (
	withCRC = "c002a00000148100e00801c0000003deadbeeff0bd"
	plain   = "c002a00000128100e00801c0000003deadbeef"
	asProx1 = "a02a000e000801c0000003deadbeef"
)

func openStore(t *testing.T) *store.Store {
	db, err := store.Open(t.TempDir(), store.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func resolve(t *testing.T, keys string) (*config.Link, tree.Node) {
	spec, err := tree.Parse([]byte(keys))
	require.NoError(t, err)
	l, err := config.ResolveLink("a", spec)
	require.NoError(t, err)
	return l, spec
}

func startLink(t *testing.T, db *store.Store, keys string) {
	l, spec := resolve(t, keys)
	require.NoError(t, export.RecordLink(db, l, spec))
}

// storeFrame stores a USLP frame of link a, and returns its record.
func storeFrame(t *testing.T, db *store.Store, digits string) *record.Frame {
	octets := fixture.Octets(t, digits)
	f := &record.Frame{Link: "a", Protocol: record.USLP, Frame: octets, USLP: octets}
	batch := &store.Batch{Link: f.Link}
	batch.AddFrame(f)
	require.NoError(t, db.Commit(batch))
	_, f.ID = db.Extent(store.Frames)
	return f
}

// prox1Of returns a frame's Proximity-1 form in hex, or else the reason why it has none.
func prox1Of(links export.Links, f *record.Frame) string {
	octets, err := export.Converter{Emit: export.Prox1, Links: links}.Form(f)
	if err != nil {
		return err.Error()
	}
	return hex.EncodeToString(octets)
}

func TestFramesOlderThanAnyRevisionAreCheckedAgainstTheFirst(t *testing.T) {
	for _, c := range []struct{ frame, keys, want string }{
		{withCRC, "{format: hex, protocol: uslp}", asProx1},
		{plain, "{format: hex, protocol: uslp, fecf: none}", asProx1},
		{withCRC, "{format: hex, protocol: uslp, fecf: none}", "no longer known"},
		{plain, "{format: hex, protocol: uslp}", "FECF"},
		{plain, "{format: hex, protocol: tc}", "no longer known"},
		{withCRC, "", "no longer known"}, // the link has been deleted
	} {
		db := openStore(t)
		f := storeFrame(t, db, c.frame)
		if c.keys != "" {
			startLink(t, db, c.keys)
			startLink(t, db, "{format: hex, protocol: uslp, fecf: crc32}") // a later edit changes nothing for it
		}
		assert.Contains(t, prox1Of(export.NewHistory(db), f), c.want, c.keys)
	}
}

func TestRevisionsLastAsLongAsTheirFrames(t *testing.T) {
	db := openStore(t)
	history := export.NewHistory(db)
	revisions := func() (n int) {
		require.NoError(t, db.Each(store.LinkNames("a").RevisionPrefix(), "", func(string, []byte) bool {
			n++
			return true
		}))
		return n
	}
	for range 3 {
		startLink(t, db, "{format: hex, protocol: uslp}")
		assert.Equal(t, asProx1, prox1Of(history, storeFrame(t, db, withCRC)))
		startLink(t, db, "{format: hex, protocol: uslp}") // a restart is no revision
		startLink(t, db, "{format: hex, protocol: tc}")   // nor are keys that received nothing
		startLink(t, db, "{format: hex, protocol: uslp, fecf: none}")
		assert.Equal(t, asProx1, prox1Of(history, storeFrame(t, db, plain)))
	}
	assert.Equal(t, 6, revisions())

	require.NoError(t, db.Trim(time.Now().Add(time.Hour), 1<<30, time.Minute))
	kept := storeFrame(t, db, plain)
	startLink(t, db, "{format: hex, protocol: uslp}")
	assert.Equal(t, 2, revisions())
	assert.Equal(t, asProx1, prox1Of(export.NewHistory(db), kept))
}

// A link of PLTUs has its FECF only in Version-4 frames. The data of a Version-3 frame may look like one by chance.
func TestAVersion3FrameKeepsDataThatLooksLikeAFECF(t *testing.T) {
	l, _ := resolve(t, "{protocol: uslp, mode: pltu, fecf: crc16}")
	translated := fixture.Octets(t, withCRC)
	require.True(t, link.CRC16.Valid(translated))
	f := &record.Frame{Protocol: record.Prox1, USLP: translated}
	octets, err := export.Converter{Emit: export.TC, Links: export.OneLink{Side: l.Receive}}.Form(f)
	require.NoError(t, err)
	assert.Contains(t, hex.EncodeToString(octets), "deadbeeff0bd")
}

func TestReasonsAreBoundedAndAddUp(t *testing.T) {
	var batch, total export.LeftOut
	for i := range 100 {
		batch.Add(fmt.Errorf("reason %d\nby §4", i%20))
	}
	assert.Len(t, total.Merge(batch), 9)
	assert.Empty(t, total.Merge(batch))
	assert.EqualValues(t, 200, total.Count)
	assert.Equal(t, "10: reason 0?by section 4", total.Reasons[0].String())
	assert.Equal(t, "120: other reasons", total.Reasons[8].String())
}

func TestARevisionGivesBackTheSideThatTheLinkHad(t *testing.T) {
	links := []string{
		`{protocol: tm, frame_length: 100, marker: "12345e10", ocf: true, ocf_data: "00000012", release: 1s}`,
		`{protocol: tc, scid: [0x2a, 7], source: "file:pass.hex", channels: [{vcid: 1, map: 2, uslp: {vcid: 9}}]}`,
		`{profile: tm-concatenated, scid: 42, source: "nats://127.0.0.1:4222/frames", cluster: {window: 1s}}`,
	}
	for _, profile := range config.Profiles() {
		links = append(links, fmt.Sprintf("{profile: %s}", profile.Name))
	}
	db := openStore(t)
	for _, keys := range links {
		l, spec := resolve(t, keys)
		require.NoError(t, export.RecordLink(db, l, spec))
		side, err := export.NewHistory(db).SideOf(storeFrame(t, db, plain))
		require.NoError(t, err, keys)
		assert.Equal(t, l.Receive, side, keys)
	}
}
