package tree

import (
	"encoding"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

func decodeScalar(text string, v reflect.Value, k Key) error {
	if u, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return u.UnmarshalText([]byte(text))
	}
	switch {
	case v.Type() == reflect.TypeFor[time.Duration]():
		d, err := ParseDuration(text)
		v.SetInt(int64(d))
		return err
	case v.Kind() == reflect.String:
		word, err := k.choose(text)
		v.SetString(word)
		return err
	case v.Kind() == reflect.Bool:
		on, err := parseSwitch(text)
		v.SetBool(on)
		return err
	}
	return decodeNumber(text, v, k)
}

func (k Key) choose(text string) (string, error) {
	if len(k.Values) == 0 {
		return text, nil
	}
	if word := strings.ToLower(strings.ReplaceAll(text, " ", "")); slices.Contains(k.Values, word) {
		return word, nil
	}
	return "", fmt.Errorf("%q is not a choice; use one of %s", text, strings.Join(k.Values, ", "))
}

func parseSwitch(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}

func decodeNumber(text string, v reflect.Value, k Key) error {
	x, err := parseNumber(text)
	if err != nil {
		return err
	}
	least, most := 0.0, float64(math.MaxInt32)
	if v.CanUint() {
		most = min(math.Exp2(float64(v.Type().Bits()))-1, 1<<53)
	}
	if lo, hi, ok := strings.Cut(k.span, " "); ok {
		least, _ = parseNumber(lo) // the tags are ours, and a test reads them all
		most, _ = parseNumber(hi)
	}
	switch {
	case x < least || x > most:
		return fmt.Errorf("%s is out of range; use %s to %s", text, plain(least), plain(most))
	case v.CanFloat():
		v.SetFloat(x)
	case x != math.Trunc(x):
		return fmt.Errorf("%s is not a whole number", text)
	case v.CanUint():
		v.SetUint(uint64(x))
	default:
		v.SetInt(int64(x))
	}
	return nil
}

func plain(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// parseNumber reads 1115, 1_000, 2e6 and 0x2A. Leading zeros do not mean octal.
func parseNumber(text string) (float64, error) {
	digits := strings.ToLower(strings.ReplaceAll(text, "_", ""))
	if hexDigits, ok := strings.CutPrefix(digits, "0x"); ok {
		if n, err := strconv.ParseUint(hexDigits, 16, 53); err == nil {
			return float64(n), nil
		}
	} else if x, err := strconv.ParseFloat(digits, 64); err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) {
		return x, nil
	}
	return 0, fmt.Errorf("%q is not a number; write digits alone, such as 1115, 9.6e3 or 0x2A, with no unit or comma", text)
}

// ParseDuration reads a span of time with its unit: Go's units, and d for days.
func ParseDuration(text string) (time.Duration, error) {
	word := strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if _, err := parseNumber(strings.TrimSuffix(word, "m")); err == nil && strings.HasSuffix(text, "M") {
		return 0, fmt.Errorf("%q could be minutes or months; write minutes with a small m, and months as days, such as 180d", text)
	}
	if number, ok := strings.CutSuffix(word, "d"); ok {
		if days, err := parseNumber(number); err == nil {
			word = plain(24*days) + "h"
		}
	}
	if d, err := time.ParseDuration(word); err == nil && d >= 0 {
		return d, nil
	}
	return 0, fmt.Errorf("%q is not a span of time; give a number and a unit, such as 500ms, 10s, 720h or 30d", text)
}

// Size is a number of octets, written with a unit such as MB or GiB.
type Size int64

var sizePattern = regexp.MustCompile(`^([0-9][0-9._e]*) *(?:([kmgt])(i?))?b?$`)

// UnmarshalText reads a size.
func (s *Size) UnmarshalText(text []byte) error {
	if m := sizePattern.FindStringSubmatch(strings.ToLower(string(text))); m != nil {
		base := map[string]float64{"": 1000, "i": 1024}[m[3]]
		x, err := parseNumber(m[1])
		if m[2] != "" {
			x *= math.Pow(base, float64(strings.Index("kmgt", m[2])+1))
		}
		if err == nil && x < 1<<60 {
			*s = Size(x)
			return nil
		}
	}
	return fmt.Errorf("%q is not a size; write it like 500MB or 20GB", text)
}

// Hex is octets written as hex digits, with or without 0x and spaces.
type Hex []byte

// UnmarshalText reads the digits.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	digits := strings.NewReplacer("0x", "", " ", "", "_", "").Replace(strings.ToLower(string(text)))
	switch *h, err = hex.DecodeString(digits); {
	case errors.Is(err, hex.ErrLength):
		return fmt.Errorf("%q has an odd number of hex digits; is a leading 0 missing?", text)
	case err != nil:
		return fmt.Errorf("%q is not hex; write it like 1ACFFC1D", text)
	}
	return nil
}

// Time is an instant, written as RFC 3339 or as a date in UTC.
type Time struct{ time.Time }

// UnmarshalText reads RFC 3339, the same with a space for the T, or a date. A time without a zone is UTC.
func (t *Time) UnmarshalText(text []byte) (err error) {
	for _, layout := range []string{time.RFC3339Nano, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04:05", time.DateTime, time.DateOnly} {
		if t.Time, err = time.Parse(layout, strings.ToUpper(string(text))); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%q is not a time; write it like 2026-03-01T12:00:00Z", text)
}
