package pdu_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// recorded is one message between two outside programs.
type recorded struct {
	Exchange, Service string
	Version           int
	Hex               fixture.Hex
	Meaning           json.RawMessage
	Auth              *struct {
		User     string
		Password fixture.Hex
	}
}

func (r recorded) dialect() pdu.Dialect {
	service := map[string]pdu.Service{"raf": pdu.RAF, "rcf": pdu.RCF, "cltu": pdu.CLTU}[r.Service]
	return pdu.Dialect{Service: service, Version: r.Version}
}

func exchanges(t testing.TB) []recorded {
	return fixture.Lines[recorded](t, fixture.Path("sle/exchanges.jsonl"))
}

// picoseconds matches a time with twelve decimals, and keeps six.
var picoseconds = regexp.MustCompile(`(\.\d{6})\d{6}Z`)

func TestRecordedMessagesDecodeToTheirMeaningAndEncodeAlike(t *testing.T) {
	encodedAlike := 0
	for i, r := range exchanges(t) {
		place := fmt.Sprintf("line %d, of %s", i+1, r.Exchange)
		if len(r.Hex) < pdu.HeaderLength { // an abort or a close, which the transport's tests take
			continue
		}
		kind, length, err := pdu.ParseHeader([pdu.HeaderLength]byte(r.Hex), 1<<20)
		require.NoError(t, err, place)
		body := r.Hex[pdu.HeaderLength:]
		require.Len(t, body, length, place)

		got := object{"op": "heartbeat"}
		again := pdu.Message(kind, nil)
		switch kind {
		case pdu.ContextMessage:
			c, err := pdu.ParseContext(body)
			require.NoError(t, err, place)
			got = object{"op": "context", "interval": c.Interval, "deadFactor": c.DeadFactor}
			again = c.Message()
		case pdu.PDUMessage:
			p, err := r.dialect().Decode(body)
			require.NoError(t, err, place)
			got = meaning(t, r.dialect().Service, p)
			encoded, err := r.dialect().Encode(p)
			require.NoError(t, err, place)
			again = pdu.Message(kind, encoded)
		}
		text, err := json.Marshal(got)
		require.NoError(t, err)
		assert.JSONEq(t, picoseconds.ReplaceAllString(string(r.Meaning), "${1}Z"), string(text), place)
		if !picoseconds.Match(r.Meaning) { // we write only microseconds
			assert.Equal(t, []byte(r.Hex), again, place)
			encodedAlike++
		}
	}
	assert.Greater(t, encodedAlike, 370)
}

func TestRecordedCredentialsAreVerifiedAndMadeAlike(t *testing.T) {
	hashes := map[pdu.Hash]int{}
	for _, r := range exchanges(t) {
		if r.Auth == nil {
			continue
		}
		p, err := r.dialect().Decode(r.Hex[pdu.HeaderLength:])
		require.NoError(t, err)
		encoded := p.(pdu.Signer).Signature().Credentials
		k, err := pdu.ParseCredentials(encoded)
		require.NoError(t, err)
		maker := pdu.Identity{Name: r.Auth.User, Password: r.Auth.Password}
		assert.True(t, k.MadeBy(maker), r.Exchange)
		assert.False(t, k.MadeBy(pdu.Identity{Name: "OTHER", Password: maker.Password}))
		assert.False(t, k.MadeBy(pdu.Identity{Name: maker.Name, Password: maker.Password[1:]}))
		assert.Equal(t, encoded, maker.Sign(k.Hash(), k.Time(), k.Random), r.Exchange)
		hashes[k.Hash()]++
	}
	assert.Len(t, hashes, 2)
}

var raf5 = pdu.Dialect{Service: pdu.RAF, Version: 5}

func TestEveryFormOfBERIsRead(t *testing.T) {
	for _, stop := range []string{"a2 81 05 8000 02010e", "a2 8400000005 8000 02010e", "a280 8000 02010e 0000"} {
		p, err := raf5.Decode(fixture.Octets(t, stop))
		require.NoError(t, err)
		assert.Equal(t, &pdu.Stop{Invoke: 14}, p)
	}
	inPieces := "aa1b 8000 020101 020102 8000 8000 020100 020100 2407 0402eb90 040155"
	p, err := pdu.Dialect{Service: pdu.CLTU, Version: 5}.Decode(fixture.Octets(t, inPieces))
	require.NoError(t, err)
	assert.Equal(t, []byte{0xeb, 0x90, 0x55}, p.(*pdu.Transfer).Data)

	p, err = raf5.Decode(fixture.Octets(t, "9f68 01 02"))
	require.NoError(t, err)
	assert.Equal(t, &pdu.PeerAbort{Diagnostic: pdu.OperationalRequirement}, p)
}

func TestBadPDUsAreRefusedWithTheirFault(t *testing.T) {
	for digits, fault := range map[string]string{
		"":                         "not BER",
		"a205 8000 02010e 00":      "1 octets follow",
		"a202 8000":                "is missing",
		"a208 8000 02010e 02010e":  "1 fields too many",
		"a207 8000 0203010000":     "65536 is out of range",
		"a205 8000 0201ff":         "-1 is out of range",
		"a407 8000 02010e 8300":    "found [3]",
		"8200":                     "not constructed",
		"aa00":                     "no PDU has the tag [10]",
		"a284 7fffffff":            "not BER",
		strings.Repeat("a280", 17): "nesting depth",
		"a880" + strings.Repeat("8000", pdu.MaxValues): "too many values",
	} {
		_, err := raf5.Decode(fixture.Octets(t, digits))
		assert.ErrorContains(t, err, fault)
	}
}

func TestVersion6GivesTheRequestedGVCIDBare(t *testing.T) {
	channel := pdu.GVCID{SCID: 0xABCD, Version: pdu.VersionUSLP, VCID: 5}
	encoded, err := pdu.Dialect{Service: pdu.RCF, Version: 6}.Encode(
		&pdu.GetReturn{Parameter: pdu.Parameter{Name: pdu.RequestedGVCID, Channel: channel}})
	require.NoError(t, err)
	assert.True(t, bytes.HasSuffix(encoded, fixture.Octets(t, "02011c 300b 020300abcd 02010c 810105")), "%x", encoded)
}

func TestPicosecondsAreReadToTheNanosecond(t *testing.T) {
	p, err := raf5.Decode(fixture.Octets(t, "a018 8000 020101 a10c 810a 111f 00000001 1b3a0c14 8000 020100"))
	require.NoError(t, err)
	assert.Equal(t, time.Unix(0, 1_456_789).UTC(), p.(*pdu.Start).From)
}

func TestInstanceIdentifiers(t *testing.T) {
	id, err := pdu.ParseInstanceID(" sagr=3.spack=pass.2.rsl-fg=1.rcf=offl12 ")
	require.NoError(t, err)
	assert.Equal(t, pdu.Attribute{Name: "spack", Value: "pass.2"}, id[1])
	assert.Equal(t, pdu.RCF, id.Service())
	assert.Equal(t, pdu.Offline, id.Mode())
	for text, fault := range map[string]string{
		"raf=onlc1":                          "not an instance identifier",
		"sagr=1.spack=1.rsl-fg=1.cltu=cltu1": "does not go with rsl-fg",
		"sagr=1.spack=1.rsl-fg=1.raf=live1":  "gives no delivery mode",
	} {
		_, err := pdu.ParseInstanceID(text)
		assert.ErrorContains(t, err, fault)
	}
}

func FuzzDecode(f *testing.F) {
	for _, r := range exchanges(f) {
		if len(r.Hex) > pdu.HeaderLength {
			f.Add([]byte(r.Hex[pdu.HeaderLength:]), uint8(r.dialect().Service), uint8(r.Version))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, service, version uint8) {
		_, _ = pdu.ParseContext(data)
		_, _ = pdu.ParseInstanceID(string(data))
		d := pdu.Dialect{Service: pdu.Service(service), Version: int(version)}
		p, err := d.Decode(data)
		if err != nil {
			return
		}
		for _, s := range pdu.Signers(p) {
			if k, err := pdu.ParseCredentials(s.Signature().Credentials); err == nil {
				assert.False(t, k.MadeBy(pdu.Identity{Name: k.Time().String()}))
			}
		}
		encoded, err := d.Encode(p)
		require.NoError(t, err)
		_, err = d.Decode(encoded)
		require.NoError(t, err)
	})
}
