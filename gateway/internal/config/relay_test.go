package config

import (
	"cmp"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

const sends = `, sink: "zmq+push://127.0.0.1:1", transmit: {scid: 1}`

func TestTwoWayLinksThatCannotWork(t *testing.T) {
	for keys, want := range map[string]string{
		"protocol: prox1, cop: copp":                                                  "needs a sink",
		"protocol: prox1, session: caller, sink: 'udp://127.0.0.1:1'":                 "add transmit: {scid: N}",
		"protocol: tm, frame_length: 99, cop: cop1":                                   "runs over tc or uslp",
		"protocol: tc, cop: copp" + sends:                                             "needs prox1 or uslp",
		"protocol: uslp, mode: pltu, cop: cop1, session: caller" + sends:              "not cop1",
		"protocol: tc, cop: cop1" + sends:                                             "cannot carry this link's CLCWs",
		"protocol: tc, cop: cop1, report_link: b":                                     `there is no link "b"`,
		"protocol: uslp, mode: pltu, cop: cop1, farm_window: 9" + sends:               "not a multiple of 2",
		"protocol: prox1, cop: copp, cop_window: 128" + sends:                         "127",
		"protocol: prox1, clcw_period: 1s":                                            "no meaning",
		"protocol: prox1, frames_per_cltu: 2":                                         "no meaning",
		"protocol: uslp, mode: pltu, cop: cop1, clcw_period: 1ms" + sends:             "10ms or more",
		"protocol: prox1, round_trip: 1s":                                             "no meaning",
		"protocol: prox1, cop: copp, mib: {duplex: half}" + sends:                     "add session",
		"protocol: prox1, session: caller, mib: {hail_rate: 9600}" + sends:            "no rate of 9600",
		"protocol: prox1, session: caller, mib: {drop_carrier: 1s}" + sends:           "longer than carrier_loss",
		"protocol: prox1, session: caller, radio: 'udp://127.0.0.1:2'" + sends:        "ZeroMQ",
		"protocol: prox1, session: responder, mib: {duplex: simplex}" + sends:         "only receives",
		"protocol: prox1, session: caller, cop: copp, mib: {duplex: simplex}" + sends: "remove cop",
	} {
		_, err := planOf("links: {a: {" + keys + "}}")
		assert.ErrorContains(t, err, want, keys)
	}
}

const routable = `links:
 rover: {protocol: prox1}
 tm: {protocol: tm, frame_length: 100, uslp_fecf: crc16}
 fixed: {protocol: uslp, frame_length: 100` + sends + `}
 fitting: {protocol: uslp, frame_length: 108` + sends + `}
 reliable: {protocol: prox1, cop: copp` + sends + `}
routes:
 r: `

func TestRoutesThatCannotWork(t *testing.T) {
	for keys, want := range map[string]string{
		"from: x, to: fixed":                              `there is no link "x"`,
		"from: rover, to: tm":                             "has no sink",
		"from: rover, to: fixed, carry: frames":           "vary",
		"from: tm, to: fixed, carry: frames":              "108 octets as USLP",
		"from: rover, to: reliable, carry: frames":        "numbers its own frames",
		"from: tm, to: fitting, carry: frames, apid: [1]": "no meaning",
		"from: rover, to: fixed, as: {qos: sequence}":     "runs no COP",
		"from: rover, to: reliable, as: {port: 8}":        "7",
		"from: rover, to: fixed, windows: [{from: noon}]": "is not a time",
		"from: rover, to: fixed, windows: [{from: 2031-01-01T00:00:00Z, until: 2030-01-01 00:00:00}]": "ends before it begins",
	} {
		_, err := planOf(routable + "{" + keys + "}")
		assert.ErrorContains(t, err, want, keys)
	}
}

func TestUSLPFramesAreKeptToAUsefulLength(t *testing.T) {
	assert.Equal(t, 2048, linkOf(t, "protocol: uslp, mode: pltu, cop: copp"+sends).Transmit.MaxFrameLength)
	assert.Equal(t, 4000, linkOf(t, "protocol: uslp, mode: pltu, cop: copp, max_frame_length: 4000"+sends).Transmit.MaxFrameLength)
	assert.Equal(t, 65000, linkOf(t, "protocol: uslp, format: frames, sink: 'udp://127.0.0.1:1'").Transmit.MaxFrameLength)
}

func TestTheFirstWrongKeyIsAlwaysTheOneBlamed(t *testing.T) {
	keys := []string{"cop_window: 5", "farm_window: 4", "round_trip: 1s", "transmission_limit: 3", "report_link: a", "hold: 1s"}
	for i := range keys {
		first, _, _ := strings.Cut(keys[i], ":")
		for range 20 {
			_, err := planOf("links: {b: {protocol: x}, a: {protocol: tc, " + strings.Join(keys[i:], ", ") + "}}")
			assert.ErrorContains(t, err, `link "a": `+first+" has no meaning")
		}
	}
}

// The manual gives each timer's default as a sum, which is worked out here from the key's own tag.
func TestTimersFollowTheirPublishedSums(t *testing.T) {
	l := linkOf(t, "protocol: prox1, session: caller, round_trip: 1300ms, symbol_rate: 9000"+sends)
	times := map[string]time.Duration{"round_trip": l.RoundTrip, "one frame's time": l.Receive.FrameTime()}
	sums := map[string]string{}
	for field, value := range reflect.ValueOf(l.MIB).Fields() {
		if timer, ok := reflect.TypeAssert[time.Duration](value); ok {
			times[field.Tag.Get("key")] = timer
			sums[field.Tag.Get("key")] = field.Tag.Get("absent")
		}
	}
	assert.NotEmpty(t, sums)
	term := regexp.MustCompile(`^(?:(\d+) )?(.+?)(?:/(\d))?$`)
	for key, sum := range sums {
		var want time.Duration
		for text := range strings.SplitSeq(sum, " + ") {
			parts := term.FindStringSubmatch(text)
			factor, _ := strconv.Atoi(cmp.Or(parts[1], "1"))
			divisor, _ := strconv.Atoi(cmp.Or(parts[3], "1"))
			want += times[parts[2]] * time.Duration(factor) / time.Duration(divisor)
		}
		assert.Equal(t, want, times[key], key)
	}
}
