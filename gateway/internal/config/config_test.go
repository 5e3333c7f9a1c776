package config

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

func planOf(text string) (*Plan, error) {
	root, err := tree.Parse([]byte(text))
	if err != nil {
		return nil, err
	}
	f, err := NewFile("gw.yaml", root)
	if err != nil {
		return nil, err
	}
	return NewPlan(f.Entries)
}

func linkOf(t *testing.T, keys string) *Link {
	t.Helper()
	p, err := planOf("links: {a: {" + keys + "}}")
	require.NoError(t, err)
	return p.Links["a"]
}

const tidy = `retention: {size: 2GB, age: 48h}
links:
  earth:
    protocol: tm
    frame_length: 1115
    conv: 1/2
    nrzm: true
    code: rs223
    interleave: 5
    scid: [10, 42]
    marker: 03915E03
`

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want, err := planOf(tidy)
	require.NoError(t, err)
	assert.Equal(t, []byte{3, 0x91, 0x5E, 3}, want.Links["earth"].Receive.CS.Marker)
	wide := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune(tidy)) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	root, _ := tree.Parse([]byte(tidy))
	asJSON, err := json.MarshalIndent(root, "", "\t")
	require.NoError(t, err)
	for name, text := range map[string]string{
		"CRLF":            strings.ReplaceAll(tidy, "\n", "\r\n"),
		"byte order mark": "\ufeff" + tidy,
		"UTF-16":          wide,
		"stray spaces":    strings.NewReplacer("\n", " \t\n", "tm", `" tm "`, "1/2", "1 / 2", ": ", ":   ").Replace(tidy),
		"no-break spaces": strings.ReplaceAll(tidy, " ", "\u00a0"),
		"letter case":     strings.NewReplacer("tm", "TM", "rs223", "RS223", "true", "Yes", "5E", "5e", "GB", "gb").Replace(tidy),
		"other numbers":   strings.NewReplacer("1115", "1_115", "[10, 42]", "010, 0x2A", "03915E03", "0x03 91 5E 03").Replace(tidy),
		"document marks":  "%YAML 1.2\n---\n" + tidy + "...\n",
		"anchors":         strings.Replace(tidy, "    protocol: tm\n", "    <<: &base {protocol: tm, frame_length: 1}\n", 1),
		"JSON with tabs":  string(asJSON),
	} {
		got, err := planOf(text)
		if assert.NoError(t, err, name) {
			assert.Equal(t, want.Links["earth"].Receive, got.Links["earth"].Receive, name)
		}
	}
}

func TestFaultsNameLineCauseAndCure(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"frame_length", "frame_lengh", `gw.yaml:5: link "earth": there is no key "frame_lengh"; did you mean frame_length?`},
		{"1115", "1200", "gw.yaml:5: link \"earth\": frame_length is 1200"},
		{"1115", "1115.5", "gw.yaml:5: link \"earth\": frame_length: 1115.5 is not a whole number"},
		{"1115", "1,115", `"1,115" is not a number`},
		{"1/2", "0.5", `gw.yaml:6: link "earth": conv: "0.5" is not a choice; use one of none, 1/2,`},
		{"nrzm: true", "nrzm:", "gw.yaml:7: link \"earth\": nrzm: has no value"},
		{"nrzm: true", "header_check: true", "gw.yaml:7: link \"earth\": header_check has no meaning for protocol tm"},
		{"nrzm: true", "format: kiss", "gw.yaml:6: link \"earth\": conv has no meaning for format kiss"},
		{"nrzm: true", "conv: 2/3", "line 7: "},
		{"nrzm: true", "source: tcp:5555", "gw.yaml:7: link \"earth\": source: "},
		{"nrzm: true", "source: zmq+pub://127.0.0.1:1", "zmq+sub"},
		{"nrzm: true", "transmit: {scid: 1}", "add a sink"},
		{"nrzm: true", "profile: trysat", "did you mean trisat?"},
		{"    protocol: tm\n", "", "gw.yaml:3: link \"earth\": protocol is missing"},
		{"    frame_length: 1115\n", "", "frame_length is missing"},
		{"    code", "\tcode", "spaces, not tabs"},
		{"03915E03", "3915E03", "is a leading 0 missing?"},
		{"2GB", "2", "gw.yaml:1: retention.size: 2 octets would keep next to nothing"},
		{"48h", "6M", `gw.yaml:1: retention.age: "6M" could be minutes or months`},
		{"links:", "data: ~/frames\nlinks:", "gw.yaml:2: data: only a shell knows ~"},
		{"links:", "```yaml\nlinks:", "remove the lines of ```"},
		{"links:", "// the station\nlinks:", "a comment starts with #"},
		{"48h", "48", "give a number and a unit"},
		{"{size: 2GB, age: 48h}", "size:2GB", "is a space missing after a colon?"},
		{"earth", "a/b", "without /"},
		{"[10, 42]", strings.Repeat("[", 100000), "nested more than 32 deep"},
		{"[10, 42]", strings.Repeat("- ", 100000), "nested more than 32 deep"},
		{"[10, 42]", strings.Repeat(" ", tree.MaxSize), "over the limit"},
		{"[10, 42]", "&a [*a]", "nested more than 32 deep"},
		{"[10, 42]", "[&a [1,1,1,1,1,1,1,1,1], &b [*a,*a,*a,*a,*a,*a,*a,*a], &c [*b,*b,*b,*b,*b,*b,*b,*b], &d [*c,*c,*c,*c,*c,*c,*c,*c]," +
			" &e [*d,*d,*d,*d,*d,*d,*d,*d], &f [*e,*e,*e,*e,*e,*e,*e,*e]]", "use fewer aliases"},
	} {
		_, err := planOf(strings.Replace(tidy, c.old, c.new, 1))
		assert.ErrorContains(t, err, c.want, c.want)
	}
}

func TestEveryProfileResolves(t *testing.T) {
	require.NotEmpty(t, Profiles())
	for _, p := range Profiles() {
		assert.NotEmpty(t, p.About)
		for _, format := range []string{"f32", "hex"} { // a profile's coding keys give way to decoded frames
			_, err := ResolveSide(tree.Map(tree.Value("profile", p.Name), tree.Value("format", format)), "")
			assert.NoError(t, err, p.Name)
		}
	}
}

func TestKeysBesideAProfileWin(t *testing.T) {
	side := linkOf(t, "profile: by70-1, code: none, frame_length: 146").Receive
	assert.Equal(t, 146, side.FrameLength)
	assert.True(t, side.CS.NRZM)
	assert.Empty(t, side.Basis, "the profile's basis has no meaning without its code")
}

func TestTransmitInheritsWhatStillFits(t *testing.T) {
	const base = "profile: tm-concatenated, scid: 7, format: s8, sink: 'zmq+push://127.0.0.1:1'"
	same := linkOf(t, base).Transmit
	assert.Equal(t, 5, same.CS.Interleave)
	assert.Empty(t, same.SCID, "the ids accepted are not the id sent")

	uplink := linkOf(t, base+", transmit: {protocol: tc, scid: 9}").Transmit
	assert.Equal(t, "tc frames of up to 1024 octets, fecf crc16, scid 9, mode cltu, marker EB90, randomizer none, code bch, modulation bpsk, format s8",
		uplink.String())
}

func TestConfine(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.Symlink(t.TempDir(), filepath.Join(dir, "out")))
	trusted := tree.Map(tree.Value("source", "file:/recordings/pass.f32"))
	try := func(key, text string) (string, error) {
		n, err := Confine(Entry{Spec: tree.Map(tree.Map(tree.Value(key, text)).Named("deep"))}, trusted, dir)
		return n.Items[0].Items[0].Text, err
	}
	for _, c := range [][3]string{
		{"source", "file:a/pass.f32", "file:" + filepath.Join(dir, "a/pass.f32")},
		{"source", "file:" + filepath.Join(dir, "b"), "file:" + filepath.Join(dir, "b")},
		{"source", "file:/recordings/pass.f32", "file:/recordings/pass.f32"},
		{"source", "udp://127.0.0.1:5", "udp://127.0.0.1:5"},
		{"key_file", "k", filepath.Join(dir, "k")},
	} {
		got, err := try(c[0], c[1])
		assert.NoError(t, err)
		assert.Equal(t, c[2], got)
	}
	for _, c := range [][2]string{{"source", "file:../x"}, {"sink", "file:/recordings/pass.f32"}, {"sink", "file:out/x"},
		{"source", "tcp:///run/some.sock"}, {"key_file", "/keys/k"}, {"sink", "-"}} {
		_, err := try(c[0], c[1])
		assert.Error(t, err, c[1])
	}
}

func TestAListWhoseEntriesAreCommentedOutIsEmpty(t *testing.T) {
	plan, err := planOf("links:\n a:\n  protocol: prox1\n  channels:\n  # - {pcid: 1}\n")
	require.NoError(t, err)
	assert.Empty(t, plan.Links["a"].Receive.Channels)
}

func FuzzPlan(f *testing.F) {
	f.Add(tidy)
	f.Add(`{"links":{"a":{"protocol":"uslp","mode":"sliced","blocks":[{"csm":"1ACFFC1D","code":"rs223"}],"channels":[{"vcid":1}],"sink":"udp://127.0.0.1:9"}}}`)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := planOf(text); err != nil {
			require.NotEmpty(t, err.Error())
			return
		}
		root, _ := tree.Parse([]byte(text))
		stored, err := json.Marshal(root)
		require.NoError(t, err)
		var back tree.Node
		require.NoError(t, json.Unmarshal(stored, &back))
		require.True(t, root.Equal(back), "%s", stored)
	})
}

func TestOnlyListsAndMappingsAreCompound(t *testing.T) {
	compound := map[string]bool{}
	for _, k := range LinkKeys() {
		compound[k.Name] = k.Compound
	}
	assert.True(t, compound["channels"] && compound["transmit"])
	assert.False(t, compound["source"] || compound["marker"])
}
