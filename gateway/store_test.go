package gateway_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const keepForEver = "retention: {age: 0s}"

var logs = []string{"frames", "packets", "events"}

// storedPass is the traffic of a kept store: the rover's packets and frames, and the packets posted for Earth.
// The store was closed before the last frame, in the middle of a packet.
func storedPass(t *testing.T) (packets string, frames []string, posted string) {
	packets = hexLines(spacePackets(0, 8, 900))
	frames = strings.Fields(must(t, packets, "encode - --input packets --protocol prox1 --scid 9 --qos sequence --max-frame-length 60 --format hex"))
	return packets, frames, hexLines(spacePackets(100, 2, 100))
}

// keepStore leaves a store with something of every kind in it, and what REST showed of its logs.
func keepStore(t *testing.T, dir string) {
	g := start(t, filepath.Join(dir, "data"), keepForEver)
	for _, entry := range [][2]string{
		{"links/rover", "{protocol: prox1, format: hex, cop: copp, transmit: {scid: 9}, sink: 'tcp://127.0.0.1:0'}"},
		{"links/sat", "{profile: tm-concatenated, format: s8, symbol_rate: 20464}"},
		{"links/earth", "{protocol: uslp, format: kiss, transmit: {scid: 42}, sink: 'tcp://127.0.0.1:0'}"},
		{"routes/home", "{from: rover, to: earth, carry: packets}"},
		{"outputs/o", "{link: rover, emit: packets, to: 'tcp://127.0.0.1:0'}"},
	} {
		expect(t, g, 201, "PUT", "/api/v1/"+entry[0], entry[1])
	}
	packets, frames, posted := storedPass(t)
	expect(t, g, 200, "POST", "/api/v1/links/sat/symbols", must(t, packets, "encode - --input packets --profile tm-concatenated --scid 1 --format s8 --ebn0 2.6"))
	g.Stop(t)
	g = start(t, filepath.Join(dir, "data"), keepForEver) // what came so far is now in a table, and the rest stays in the log
	expect(t, g, 200, "POST", "/api/v1/links/rover/symbols", strings.Join(frames[:len(frames)-1], "\n")+"\nnot hex\n")
	expect(t, g, 202, "POST", "/api/v1/links/earth/packets?vcid=1", posted)
	for _, log := range logs {
		require.NoError(t, os.WriteFile(filepath.Join(dir, log+".json"), []byte(expect(t, g, 200, "GET", "/api/v1/"+log+"?limit=1000", "")), 0o600))
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "last.hex"), []byte(frames[len(frames)-1]+"\n"), 0o600))
	g.Stop(t)
}

// TestStoresOfEarlierReleasesOpenWhole never rewrites a kept store. make record adds one for a new format.
func TestStoresOfEarlierReleasesOpenWhole(t *testing.T) {
	for version := 1; version <= store.Version; version++ {
		kept, data := fixture.Path(fmt.Sprint("store/", version)), filepath.Join(t.TempDir(), "data")
		if _, err := os.Stat(kept); err != nil && version == store.Version && os.Getenv("USLPGW_RECORD") != "" {
			keepStore(t, kept)
		}
		require.NoError(t, os.CopyFS(data, os.DirFS(filepath.Join(kept, "data"))))
		read := func(name string) string {
			text, err := os.ReadFile(filepath.Join(kept, name))
			require.NoError(t, err)
			return string(text)
		}
		g := start(t, data, keepForEver)
		for _, log := range logs {
			then, now := members(t, read(log+".json"), log), members(t, expect(t, g, 200, "GET", "/api/v1/"+log+"?limit=1000", ""), log)
			require.NotEmpty(t, then)
			require.GreaterOrEqual(t, len(now), len(then))
			for i := range then {
				assert.Subset(t, now[i], then[i], "a later release may add members")
			}
		}

		packets, _, posted := storedPass(t)
		assert.Contains(t, expect(t, g, 200, "POST", "/api/v1/links/rover/symbols", read("last.hex")), `"packets":1`, "the partial packet and the FARM")
		assert.Equal(t, packets, consume(t, "tcp://"+viewOf(t, g, "outputs/o").Status.Address, sdr.KISS).await(t, 8), "the output's cursor")
		earth := consume(t, "tcp://"+viewOf(t, g, "links/earth").Status.Transmit.Address, sdr.KISS)
		fixture.Until(t, func() bool {
			got := uslpgw(t, earth.await(t, 1), "decode - --protocol uslp --format hex --emit packets").out
			return strings.Contains(got, posted) && strings.Replace(got, posted, "", 1) == packets
		}, "what was owed to Earth")
		assert.NotContains(t, expect(t, g, 200, "GET", "/api/v1/events", ""), "state_dropped")
	}
}

// members returns each record of a page as a list of its members, those of quality among them.
func members(t *testing.T, page, log string) (all [][]string) {
	var body map[string]json.RawMessage
	var records []map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(page), &body))
	require.NoError(t, json.Unmarshal(body[log], &records))
	for _, r := range records {
		if quality, ok := r["quality"]; ok {
			delete(r, "quality")
			require.NoError(t, json.Unmarshal(quality, &r))
		}
		var list []string
		for name, value := range r {
			list = append(list, name+"="+string(value))
		}
		all = append(all, list)
	}
	return all
}

func TestASecondGatewayOnOneFolderIsTurnedAway(t *testing.T) {
	data := t.TempDir()
	g := start(t, data, "links: {a: "+hexLink+"}")
	second := uslpgw(t, "", "run --listen 127.0.0.1:0 --data", data)
	assert.Equal(t, 1, second.status)
	assert.Contains(t, second.err, "another gateway is using "+data)
	assert.Equal(t, feedPackets(t, g, "a", 0, 3), column(g.Records(t, "packets", ""), packetOf))
}

func TestABackupOfARunningGatewayIsAStoreThatRuns(t *testing.T) {
	const control, reading = "0123456789abcdef0123456789abcdef", "fedcba9876543210fedcba9876543210"
	token := fixture.Write(t, "control", control+"\r\n")
	readToken := fixture.Write(t, "read", reading)
	data := t.TempDir()
	g := start(t, data, "")
	expect(t, g, 201, "PUT", "/api/v1/links/a", hexLink)
	packets := feedPackets(t, g, "a", 0, 100)
	assert.Contains(t, uslpgw(t, "", "store check", data).err, "another gateway is using")
	g.Stop(t)

	g = start(t, data, fmt.Sprintf("auth: {control_token_file: %q, read_token_file: %q}", token, readToken))
	backups := t.TempDir()
	copied := filepath.Join(backups, "monday")
	assert.Contains(t, uslpgw(t, "", "store backup --url "+g.URL+" --token-file", readToken, copied).err, "403")
	assert.Contains(t, must(t, "", "store backup --url "+g.URL+" --token-file", token, copied), "packets: 100, with ids from 1 to 100")
	assert.Contains(t, uslpgw(t, "", "store backup --url "+g.URL, copied).err, "exists already")
	left, _ := filepath.Glob(filepath.Join(backups, "*"))
	assert.Equal(t, []string{copied}, left)

	restored := start(t, copied, "")
	packets += feedPackets(t, restored, "a", 100, 3)
	assert.Equal(t, packets, expect(t, restored, 200, "GET", "/api/v1/packets?output=hex", ""))
	assert.Equal(t, 1, uslpgw(t, "", "store check", backups).status, "a folder that is no store")
}

func TestOnlyACursorThatHasMissedSomethingExpires(t *testing.T) {
	g := start(t, t.TempDir(), "retention: {size: 1MB}\nlinks: {busy: "+hexLink+", quiet: "+hexLink+"}")
	feedPackets(t, g, "quiet", 0, 2)
	feedPackets(t, g, "busy", 0, 1500)
	fixture.Until(t, func() bool { return g.Call(t, "GET", "/api/v1/packets?after=2&limit=1", "").Status == 410 }, "retention")
	for _, query := range []string{"limit=1", "last=5", "apid=7&last=50", "output=bin", "link=quiet&after=2"} {
		expect(t, g, 200, "GET", "/api/v1/packets?"+query, "")
	}
	expect(t, g, 410, "GET", "/api/v1/packets?link=quiet&after=1", "")
	resumed := follow(t, g, "/api/v1/packets/stream?link=quiet", "2")
	assert.Equal(t, feedPackets(t, g, "quiet", 2, 3), column(resumed(3), packetOf))
}

func TestEventsArePickedByKind(t *testing.T) {
	g := start(t, t.TempDir(), "links: {a: "+hexLink+"}")
	feedPackets(t, g, "a", 0, 3)
	feedPackets(t, g, "a", 5, 3)
	gaps := g.Records(t, "events", "kind=gap,store_full")
	require.Len(t, gaps, 1)
	assert.Equal(t, "gap", gaps[0].Kind)
	assert.Empty(t, g.Records(t, "events", "kind=store_full"))
	expect(t, g, 400, "GET", "/api/v1/events?kind=gaps", "")
}
