package config_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/daemon"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// sends is never opened: these tests only check files.
const sends = `, sink: "zmq+push://127.0.0.1:1", transmit: {scid: 1}`

// The keys that both sides of SLE need.
const (
	names     = ", id: OURS, peer: THEIRS"
	passwords = ", password_file: KEY, peer_password_file: OTHER"
)

// examples are sound entries. Every value of every key must be accepted in at least one of them,
// so a key that needs other keys beside it needs an example here.
var examples = map[config.Section][]string{
	config.Links: {
		"protocol: uslp, format: hex, fecf: none, channels: [{vcid: 1, uslp: {}}]",
		"protocol: raw, format: hex",
		"protocol: tc, format: frames, record_length_field: u8, record_header: 65536",
		"protocol: tc, source: 'udp://127.0.0.1:1', combine: ['udp://127.0.0.1:2']",
		"protocol: tc, source: 'sle://127.0.0.1:1', sle: {instance: sagr=1.spack=1.rsl-fg=1.raf=onlc1" + names + "}",
		"protocol: uslp, scid: 1, source: 'sle://127.0.0.1:1', sle: {instance: sagr=1.spack=1.rsl-fg=1.rcf=onlc1" +
			names + passwords + "}",
		"protocol: tc, channels: [{vcid: 1}]",
		"protocol: prox1, channels: [{pcid: 0}]",
		"protocol: tm, frame_length: 120, code: rs223, conv: 1/2, channels: [{vcid: 1}]",
		"protocol: aos, frame_length: 120",
		"protocol: tm, frame_length: 2048, channels: [{vcid: 1}]",
		"protocol: aos, frame_length: 120, modulation: qpsk, conv: 1/2, per_rail: all",
		"protocol: uslp, frame_length: 223, code: turbo",
		"protocol: uslp, frame_length: 446, code: turbo",
		"protocol: uslp, frame_length: 1115, code: turbo",
		"protocol: uslp, frame_length: 892, code: ldpc, code_rate: 7/8",
		"protocol: uslp, frame_length: 128, code: ldpc",
		"protocol: uslp, mode: sliced, code: ldpc, code_bits: 1024",
		"protocol: uslp, mode: sliced, code: rs223",
		"protocol: uslp, mode: stream",
		"protocol: uslp, format: hex, fecf: none, master_channels: [{scid: 1}]",
		"protocol: uslp, mode: sliced, blocks: [" + sixteenBlocks() + "]",
		"protocol: uslp, frame_length: 223",
		"protocol: tc, code: ldpc, code_bits: 64",
		"protocol: uslp, mode: pltu, cop: cop1" + sends,
		"protocol: uslp, mode: pltu, channels: [{vcid: 0}]" + sends,
		"protocol: prox1, session: caller" + sends,
		"protocol: uslp, mode: pltu, session: caller, sink: 'udp://127.0.0.1:1', mib: {local_scid: 1}",
		"protocol: prox1, conv: 1/2, session: caller" + sends,
		"protocol: prox1, code: ldpc, session: caller" + sends,
		"protocol: prox1, session: caller, spacecraft: [{scid: 7, version: 4}]" + sends,
		"protocol: tc, channels: [{vcid: 1, sdls: [{spi: 1, key_file: KEY}]}]",
		"protocol: uslp, format: hex, channels: [{vcid: 1, sdls: [{spi: 1, key_file: KEY}]}]",
		"protocol: tc, channels: [{vcid: 1, sdls: [{spi: 1, key_file: KEY, uslp: {spi: 2, key_file: OTHER}}]}]",
		"protocol: tc, channels: [{vcid: 1, sdls: [{spi: 1, key_file: KEY," +
			" uslp: {spi: 2, key_file: OTHER, algorithm: aes-cmac}}]}]",
		"protocol: uslp, format: hex, channels: [{vcid: 1, sdls: [{header_length: 14}]}]",
		"protocol: tc, source: 'nats://127.0.0.1:1/frames'",
	},
	config.Routes: {"from: tc, to: tc", "from: tc, to: prox1", "from: landers, to: tc", "from: tc, to: landers, spacecraft: 1"},
	config.SLE: {
		"listen: '127.0.0.1:5', link: tc, instance: sagr=1.spack=1.rsl-fg=1.raf=onlc1" + names,
		"listen: '127.0.0.1:5', link: tc, instance: sagr=1.spack=1.rsl-fg=1.rcf=onlc1, emit: uslp" + names + passwords,
	},
	config.Outputs: {
		"to: 'file:out.bin'",
		"to: 'file:out.bin', emit: packets",
		"to: 'zmq+pub://127.0.0.1:2'",
		"to: 'udp://127.0.0.1:2', link: tc",
	},
}

func sixteenBlocks() string {
	var blocks []string
	for i := range 16 {
		blocks = append(blocks, fmt.Sprintf("{csm: 'a1b2%02x', code: rs223}", i))
	}
	return strings.Join(blocks, ", ")
}

// neighbours are the links that the examples of other sections name.
const neighbours = "{tc: {protocol: tc, sink: 'udp://127.0.0.1:3', transmit: {scid: 1}}," +
	" prox1: {protocol: prox1, cop: copp, sink: 'udp://127.0.0.1:4', transmit: {scid: 1}}," +
	" landers: {protocol: uslp, mode: pltu, session: caller, sink: 'udp://127.0.0.1:5', transmit: {scid: 42}, spacecraft: [" +
	"{scid: 0}, {scid: 1}, {scid: 2}, {scid: 3}, {scid: 4}, {scid: 5}, {scid: 6}, {scid: 7}, {scid: 65534}, {scid: 65535}]}}"

// key is a key that holds a scalar or a list of them.
type key struct {
	section config.Section // "" for a setting
	path    []string
	tree.Schema
	value tree.Schema // of the scalar
}

func (k key) String() string { return string(k.section) + "." + strings.Join(k.path, ".") }

func allKeys() []key {
	keys := keysUnder("", nil, config.SettingsSchema())
	for _, section := range config.Sections {
		keys = append(keys, keysUnder(section, nil, section.Schema())...)
	}
	return keys
}

func keysUnder(section config.Section, path []string, s tree.Schema) []key {
	value := s
	if s.Items != nil {
		value = *s.Items
	}
	if value.Type != "object" {
		return []key{{section: section, path: path, Schema: s, value: value}}
	}
	var keys []key
	for _, name := range value.Order {
		keys = append(keys, keysUnder(section, append(slices.Clone(path), name), value.Properties[name])...)
	}
	return keys
}

// ownKeys leaves out those under transmit and blocks, which repeat the keys around them.
func ownKeys() []key {
	return slices.DeleteFunc(allKeys(), func(k key) bool { return k.path[0] == "transmit" || k.path[0] == "blocks" })
}

// with returns n with a value at a path. In a list, it goes into the first item.
func with(n tree.Node, path []string, value string) tree.Node {
	switch {
	case len(path) == 0:
		return tree.Node{Text: value}
	case n.Shape == tree.List:
		return tree.Node{Shape: tree.List, Items: []tree.Node{with(n.Items[0], path, value)}}
	}
	member, _ := n.Get(path[0])
	return n.With(with(member, path[1:], value).Named(path[0]))
}

// checker does what uslpgw check does, to a file of one entry named a.
type checker struct {
	examples   map[config.Section][]tree.Node
	neighbours tree.Node
}

func newChecker(t *testing.T) *checker {
	keyFiles := strings.NewReplacer(
		"KEY", strconv.Quote(fixture.Write(t, "key.hex", strings.Repeat("11", 32))),
		"OTHER", strconv.Quote(fixture.Write(t, "other.hex", strings.Repeat("22", 32))))
	c := &checker{examples: map[config.Section][]tree.Node{"": {tree.Map()}}, neighbours: parse(t, neighbours)}
	for section, specs := range examples {
		for _, text := range specs {
			spec := parse(t, "{"+keyFiles.Replace(text)+"}")
			_, _, err := c.check(section, spec)
			require.NoError(t, err, text)
			c.examples[section] = append(c.examples[section], spec)
		}
	}
	return c
}

func parse(t *testing.T, text string) tree.Node {
	n, err := tree.Parse([]byte(text))
	require.NoError(t, err, text)
	return n
}

func (c *checker) check(section config.Section, spec tree.Node) (*config.File, *config.Plan, error) {
	root := spec
	if section != "" {
		root = tree.Map(c.neighbours.Named("links")).With(tree.Map(spec.Named("a")).Named(string(section)))
	}
	file, err := config.NewFile("", root)
	if err != nil {
		return nil, nil, err
	}
	plan, err := daemon.Check(file)
	return file, plan, err
}

func (c *checker) accepts(k key, value string) bool {
	return slices.ContainsFunc(c.examples[k.section], func(spec tree.Node) bool {
		_, _, err := c.check(k.section, with(spec, k.path, value))
		return err == nil
	})
}

// numbersToTry returns the ends of what is published, the numbers just outside, and the first few within.
func numbersToTry(s tree.Schema) []float64 {
	var numbers []float64
	for _, x := range s.Only {
		numbers = append(numbers, x-1, x, x+1)
	}
	if s.Minimum != nil {
		numbers = append(numbers, *s.Minimum-1, *s.Maximum-1, *s.Maximum, *s.Maximum+1)
		for i := range 8 {
			numbers = append(numbers, *s.Minimum+float64(i))
		}
	}
	return numbers
}

func published(s tree.Schema, x float64) bool {
	if s.Only != nil {
		return slices.Contains(s.Only, x)
	}
	return x >= *s.Minimum && x <= *s.Maximum && (s.MultipleOf == 0 || math.Mod(x, s.MultipleOf) == 0)
}

func TestWhatIsPublishedIsWhatIsAccepted(t *testing.T) {
	c := newChecker(t)
	for _, k := range ownKeys() {
		for _, word := range k.value.Enum {
			assert.True(t, c.accepts(k, word), "%s: %s is published, but no example accepts it", k, word)
		}
		if len(k.value.Enum) > 0 {
			assert.False(t, c.accepts(k, "other"), k.String())
		}
		for _, x := range numbersToTry(k.value) {
			text := strconv.FormatFloat(x, 'f', -1, 64)
			assert.Equal(t, published(k.value, x), c.accepts(k, text), "is %s: %s accepted?", k, text)
		}
	}
}

func TestEveryKeyHasHelpAndADefault(t *testing.T) {
	for _, k := range allKeys() {
		assert.NotEmpty(t, k.Meaning, "%s needs a help tag", k)
		assert.False(t, k.Default != "" && k.Absent != "", "%s has both a default and an absent tag", k)
		assert.True(t, k.Default != "" || k.Absent != "" || k.Type == "boolean", "%s needs a default or an absent tag", k)
	}
}

// inEffect returns what the rest of the gateway reads of a file, without the keys as they were given.
func inEffect(file *config.File, plan *config.Plan) []any {
	for _, l := range plan.Links {
		for _, side := range []*config.Side{l.Receive, l.Transmit} {
			if side == nil {
				continue
			}
			side.Coding = config.Coding{FramesPerCLTU: side.FramesPerCLTU} // the rest is in CS
			for i, listed := range side.Channels {
				side.Channels[i] = side.ChannelFor(*listed.VCID, 0)
				for j := range listed.SDLS {
					s := &listed.SDLS[j]
					s.Association = s.Baseline(side.Protocol)
					if s.USLP != nil {
						*s.USLP = s.USLP.Baseline("uslp")
					}
				}
			}
		}
	}
	return []any{file.Settings, plan}
}

func TestGivingAKeyItsDefaultChangesNothing(t *testing.T) {
	c := newChecker(t)
	for _, k := range ownKeys() {
		if k.Default == "" {
			continue
		}
		compared := false
		for _, spec := range c.examples[k.section] {
			file, plan, err := c.check(k.section, with(spec, k.path, k.Default))
			if err != nil || spec.Has(k.path[0]) && len(k.path) == 1 {
				continue
			}
			wantFile, wantPlan, err := c.check(k.section, spec)
			require.NoError(t, err)
			assert.Equal(t, inEffect(wantFile, wantPlan), inEffect(file, plan), k.String())
			compared = true
		}
		assert.True(t, compared, "no example accepts %s: %s", k, k.Default)
	}
}

func TestDefaultsAgreeWithTheLibraries(t *testing.T) {
	assert.Equal(t, packet.DefaultMaxLength, tree.Default[config.Framing]().MaxPacketLength)
	assert.EqualValues(t, uslp.UPIDMission, tree.Default[config.Channel]().UPID)
}

func TestTextThatLooksLikeSomethingElseStaysText(t *testing.T) {
	for _, k := range allKeys() {
		if k.section == "" {
			continue
		}
		values := map[string]any{"12": 12.0}
		switch k.value.Type {
		case "boolean":
			values = map[string]any{"true": true}
		case "string":
			values = map[string]any{}
			for _, text := range []string{"12345678", "0", "-1.5", "1e3", "0x10", "true", "no", "null", "~", "2030-01-01"} {
				values[text] = text
			}
		}
		for text, want := range values {
			spec := k.section.Schema().Typed(with(tree.Map(), k.path, text))
			stored, err := json.Marshal(spec)
			require.NoError(t, err)
			var restarted tree.Node
			require.NoError(t, json.Unmarshal(stored, &restarted))
			value := restarted.At(strings.Join(k.path, "."))

			var fromJSON, fromYAML any
			shown, err := json.Marshal(value)
			require.NoError(t, err)
			require.NoError(t, json.Unmarshal(shown, &fromJSON))
			require.NoError(t, yaml.Unmarshal([]byte(value.YAML()), &fromYAML))
			assert.Equal(t, want, fromJSON, k.String())
			assert.Equal(t, fmt.Sprint(want), fmt.Sprint(fromYAML), k.String())
			if k.value.Type == "string" {
				assert.IsType(t, "", fromYAML, k.String())
			}
		}
	}
}

func TestListsAreTypedByTheirItems(t *testing.T) {
	spec := parse(t, `{link: [1, true], scid: ["42"], idle: "false", unknown: 7}`)
	shown, err := json.Marshal(config.Outputs.Schema().Typed(spec))
	require.NoError(t, err)
	assert.JSONEq(t, `{"link": ["1", "true"], "scid": [42], "idle": false, "unknown": 7}`, string(shown))
}
