package link_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/link"
)

// The values are the check values of Greg Cook's catalogue of CRCs.
func TestVariantsOfTheCRC16HaveTheirCheckValues(t *testing.T) {
	for name, c := range map[string]struct {
		variant link.CRC16Variant
		body    string
		field   string
	}{
		"IBM-3740": {link.CRC16Variant{}, "123456789", "\x29\xB1"},
		"covering": {link.CRC16Variant{Covers: []byte("12345678")}, "9", "\x29\xB1"},
		"XMODEM":   {link.CRC16Variant{PresetZero: true}, "123456789", "\x31\xC3"},
		"GENIBUS":  {link.CRC16Variant{Inverted: true}, "123456789", "\xD6\x4E"},
		"KERMIT":   {link.CRC16Variant{PresetZero: true, Reflected: true}, "123456789", "\x21\x89"},
		"X.25":     {link.CRC16Variant{Reflected: true, Inverted: true, LowFirst: true}, "123456789", "\x6E\x90"},
	} {
		assert.Equal(t, c.body+c.field, string(c.variant.Append([]byte(c.body), 0)), name)
		assert.True(t, c.variant.Valid([]byte(c.body+c.field)), name)
		assert.False(t, c.variant.Valid([]byte("0"+c.body+c.field)), name)
	}
}
