package main

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"strings"
)

//go:embed cc_decoder.py
var script string

// gnuRadio returns the speed of GNU Radio's cc_decoder on a file, or why there is none.
func gnuRadio(path string) string {
	grcc, err := exec.LookPath("grcc")
	if err != nil {
		return "not installed"
	}
	text, err := os.ReadFile(grcc)
	if err != nil {
		return err.Error()
	}
	// Only the Python that GNU Radio was installed for can import it, and grcc's first line names that one.
	first, _, _ := strings.Cut(string(text), "\n")
	python := strings.Fields(strings.TrimPrefix(first, "#!"))
	out, err := exec.Command(python[0], append(python[1:], "-c", script, path)...).Output()
	if err != nil {
		return fmt.Sprint("failed: ", err)
	}
	return strings.TrimSpace(string(out))
}
