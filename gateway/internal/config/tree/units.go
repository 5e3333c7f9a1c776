package tree

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

// ParseDuration reads a span of time with its unit: Go's units, and d for days.
func ParseDuration(text string) (time.Duration, error) {
	word := strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if _, ok := numberBefore("m", word); ok && strings.HasSuffix(text, "M") {
		return 0, fmt.Errorf("%q could be minutes or months; "+
			"write minutes with a small m, and months as days, such as 180d", text)
	}
	if days, ok := numberBefore("d", word); ok {
		word = formatNumber(24*days) + "h"
	}
	d, err := time.ParseDuration(word)
	if err != nil || d < 0 {
		return 0, fmt.Errorf("%q is not a span of time; give a number and a unit, such as 500ms, 10s, 720h or 30d", text)
	}
	return d, nil
}

// numberBefore reads a word that is one number followed by the unit.
func numberBefore(unit, word string) (float64, bool) {
	digits, hasUnit := strings.CutSuffix(word, unit)
	x, err := parseNumber(digits)
	return x, hasUnit && err == nil
}

// Size is a number of octets, written with a unit such as MB or GiB.
type Size int64

const maxOctets = 1 << 60

// sizePattern captures the number, the prefix of the unit, and the i of a binary prefix.
var sizePattern = regexp.MustCompile(`^([0-9][0-9._e]*) *(?:([kmgt])(i?))?b?$`)

// UnmarshalText reads a size.
func (s *Size) UnmarshalText(text []byte) error {
	notASize := fmt.Errorf("%q is not a size; write it like 500MB or 20GB", text)
	match := sizePattern.FindStringSubmatch(strings.ToLower(string(text)))
	if match == nil {
		return notASize
	}
	octets, err := parseNumber(match[1])
	if prefix := match[2]; prefix != "" {
		base := 1000.0
		if match[3] == "i" {
			base = 1024
		}
		octets *= math.Pow(base, float64(strings.Index("kmgt", prefix)+1))
	}
	if err != nil || octets >= maxOctets {
		return notASize
	}
	*s = Size(octets)
	return nil
}

// Hex is octets written as hex digits, with or without 0x and spaces.
type Hex []byte

var hexDecoration = strings.NewReplacer("0x", "", " ", "", "_", "")

// UnmarshalText reads the digits.
func (h *Hex) UnmarshalText(text []byte) error {
	octets, err := hex.DecodeString(hexDecoration.Replace(strings.ToLower(string(text))))
	if errors.Is(err, hex.ErrLength) {
		return fmt.Errorf("%q has an odd number of hex digits; is a leading 0 missing?", text)
	}
	if err != nil {
		return fmt.Errorf("%q is not hex; write it like 1ACFFC1D", text)
	}
	*h = octets
	return nil
}

// Time is an instant, written as RFC 3339 or as a date in UTC.
type Time struct{ time.Time }

var timeLayouts = []string{
	time.RFC3339Nano,
	"2006-01-02 15:04:05Z07:00",
	"2006-01-02T15:04:05",
	time.DateTime,
	time.DateOnly,
}

// UnmarshalText reads RFC 3339, the same with a space for the T, or a date. A time without a zone is UTC.
func (t *Time) UnmarshalText(text []byte) error {
	for _, layout := range timeLayouts {
		if parsed, err := time.Parse(layout, strings.ToUpper(string(text))); err == nil {
			t.Time = parsed
			return nil
		}
	}
	return fmt.Errorf("%q is not a time; write it like 2026-03-01T12:00:00Z", text)
}
