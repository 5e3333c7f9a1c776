package tree

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// exactBits is the width of the whole numbers that a float64, and so JSON, holds exactly.
const exactBits = 53

func decodeNumber(text string, v reflect.Value, k Key) error {
	x, err := parseNumber(text)
	if err != nil {
		return err
	}
	if err := k.checkNumber(text, x, v); err != nil {
		return err
	}
	switch {
	case v.CanFloat():
		v.SetFloat(x)
	case v.CanUint():
		v.SetUint(uint64(x))
	default:
		v.SetInt(int64(x))
	}
	return nil
}

// checkNumber refuses x, which was written as text, if the key's tags or the field v do not allow it.
func (k Key) checkNumber(text string, x float64, v reflect.Value) error {
	if only := k.numbers("only"); only != nil && !slices.Contains(only, x) {
		return fmt.Errorf("%s is not a choice; use one of %s", text, strings.ReplaceAll(k.tag.Get("only"), " ", ", "))
	}
	if least, most := k.bounds(v); x < least || x > most {
		return fmt.Errorf("%s is out of range; use %s to %s", text, formatNumber(least), formatNumber(most))
	}
	if !v.CanFloat() && x != math.Trunc(x) {
		return fmt.Errorf("%s is not a whole number", text)
	}
	if step := k.numbers("step"); step != nil && math.Mod(x, step[0]) != 0 {
		return fmt.Errorf("%s is not a multiple of %s; use one", text, formatNumber(step[0]))
	}
	return nil
}

// bounds returns the key's range or, if it has none, what the field v holds on any machine.
func (k Key) bounds(v reflect.Value) (least, most float64) {
	if bounds := k.numbers("range"); bounds != nil {
		return bounds[0], bounds[1]
	}
	if v.CanUint() {
		return 0, min(math.Exp2(float64(v.Type().Bits()))-1, 1<<exactBits)
	}
	return 0, math.MaxInt32
}

// numbers returns those of one of the key's tags, or nil if it lacks the tag.
func (k Key) numbers(tag string) []float64 {
	var numbers []float64
	for text := range strings.FieldsSeq(k.tag.Get(tag)) {
		x, err := parseNumber(text)
		if err != nil {
			panic(fmt.Sprintf("the %s of %s: %v", tag, k.Name, err)) // the tags are part of the program
		}
		numbers = append(numbers, x)
	}
	return numbers
}

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// parseNumber reads 1115, 1_000, 2e6 and 0x2A. Leading zeros do not mean octal.
func parseNumber(text string) (float64, error) {
	digits := strings.ToLower(strings.ReplaceAll(text, "_", ""))
	if hexDigits, isHex := strings.CutPrefix(digits, "0x"); isHex {
		n, err := strconv.ParseUint(hexDigits, 16, exactBits)
		if err != nil {
			return 0, notANumber(text)
		}
		return float64(n), nil
	}
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, notANumber(text)
	}
	return x, nil
}

func notANumber(text string) error {
	return fmt.Errorf("%q is not a number; write digits alone, such as 1115, 9.6e3 or 0x2A, with no unit or comma", text)
}
