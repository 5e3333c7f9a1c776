package main

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

//go:embed cc_decoder.py
var script string

// gnuRadio runs GNU Radio's Viterbi decoder, the fastest other decoder that Debian has.
type gnuRadio struct {
	python []string // the command; nil if GNU Radio is not installed
	path   string   // of the signal
}

// newGNURadio writes a signal as the offset octets that cc_decoder takes, so that converting them is not timed.
func newGNURadio(path string, s8 []byte) (gnuRadio, error) {
	grcc, _ := exec.LookPath("grcc")
	if grcc == "" {
		return gnuRadio{}, nil
	}
	text, err := os.ReadFile(grcc)
	if err != nil {
		return gnuRadio{}, err
	}
	// Only the Python that GNU Radio was installed for can import it, and grcc's first line names that one.
	first, _, _ := strings.Cut(string(text), "\n")
	_, err = writeRepeated(path, offsetOctets(s8), gnuRadioSymbols)
	return gnuRadio{python: strings.Fields(strings.TrimPrefix(first, "#!")), path: path}, err
}

// speed returns the Mbit/s per CPU-second of one run, or 0 without GNU Radio.
func (g gnuRadio) speed() (float64, error) {
	if g.python == nil {
		return 0, nil
	}
	cmd := exec.Command(g.python[0], append(g.python[1:], "-c", script, g.path)...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return 0, fmt.Errorf("running GNU Radio's cc_decoder: %w", err)
	}
	return strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
}

func offsetOctets(s8 []byte) []byte {
	u8 := make([]byte, len(s8))
	for i, v := range s8 {
		u8[i] = v + 128
	}
	return u8
}
