// Command peers compares uslpgw's decoders with libfec's and GNU Radio's, in one run, and fails if a figure is outside
// its limit in links.go. It is a module of its own because libfec needs cgo. docs/performance.md explains the table.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"
)

// bench is the state of one run.
type bench struct {
	program
	earlier     program // another uslpgw to time beside it, or ""
	dir         string  // for files of symbols
	sensitivity bool    // whether to measure frame error rates
	avx512      bool    // whether the program uses those kernels

	peerFrames  [][]byte // of the concatenated link
	peerSymbols []byte   // their signal, on which the other decoders are timed
	gnuRadio    gnuRadio

	table  *tabwriter.Writer
	missed []string // the limits that were not kept
}

func main() {
	log.SetFlags(0)
	path := flag.String("uslpgw", "uslpgw", "the program to measure")
	earlier := flag.String("earlier", "", "an earlier uslpgw, to time beside it")
	sensitivity := flag.Bool("sensitivity", true, "measure frame error rates too")
	flag.Parse()

	dir, err := os.MkdirTemp("", "uslpgw-bench")
	if err != nil {
		log.Fatal(err)
	}
	b := &bench{
		program:     program(*path),
		earlier:     program(*earlier),
		dir:         dir,
		sensitivity: *sensitivity,
		table:       tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0),
	}
	err = b.run(flag.Args())
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
}

// run measures the links with the given names, or all if there are none.
func (b *bench) run(only []string) error {
	version, err := b.command("--version").Output()
	if err != nil {
		return err
	}
	fmt.Printf("%s", version)
	b.avx512 = bytes.Contains(version, []byte("avx512"))
	if err := b.preparePeers(); err != nil {
		return err
	}
	fmt.Printf("Mbit/s per CPU-second on one core, best of %d; in brackets, how many times as fast uslpgw is\n", rounds)
	fmt.Fprintln(b.table,
		"\nlink\tat\tuslpgw\tearlier\tGNU Radio\tlibfec\tgoal\ton noise\tof two cores\tframe error rate\twrong")
	for _, l := range links {
		if len(only) > 0 && !slices.Contains(only, l.name) {
			continue
		}
		if err := b.row(l); err != nil {
			return err
		}
	}
	if err := b.table.Flush(); err != nil {
		return err
	}
	if len(b.missed) > 0 {
		return fmt.Errorf("missed: %s", strings.Join(b.missed, "; "))
	}
	return nil
}

// row measures one link, checks it against its limits, and adds it to the table.
func (b *bench) row(l link) error {
	s, wrong, err := b.measureSpeeds(l)
	if err != nil {
		return err
	}
	speedup := s.ours / s.libfec
	minSpeedup := l.minSpeedup
	if !b.avx512 {
		minSpeedup *= speedupWithoutAVX512
	}
	onNoise := s.onNoise / s.ours
	b.require(speedup >= minSpeedup, "%s speed", l.name)
	b.require(onNoise >= minSpeedOnNoise, "%s on noise", l.name)

	shares := []string{b.checkTwoCores(l, signalFile)}
	var rates []string
	if b.sensitivity {
		for i, limit := range l.errorLimits {
			lost, alsoWrong, err := b.measureErrors(l, limit)
			if err != nil {
				return err
			}
			wrong += alsoWrong
			rate := fmt.Sprintf("%d/%d at %g dB (goal %.0e)", lost, limit.frames, limit.ebN0, limit.maxFER)
			rates = append(rates, rate)
			b.require(float64(lost) <= limit.maxFER*float64(limit.frames), "%s at %g dB", l.name, limit.ebN0)
			if i == 0 {
				shares = append(shares, b.checkTwoCores(l, weakFile))
			}
		}
	}
	b.require(wrong == 0, "%s gave wrong frames", l.name)
	fmt.Fprintf(b.table, "%s\t%g dB\t%.0f\t%s\t%s\t%s\t%.1f\t%.1f times\t%s\t%s\t%d\n",
		l.name, l.speedEbN0, s.ours, s.beside(s.earlier), s.beside(s.gnuRadio), s.beside(s.libfec), minSpeedup, onNoise,
		strings.Join(shares, ", weak "), strings.Join(rates, ", "), wrong)
	return nil
}

// beside words another decoder's speed, and the ratio of ours to it.
func (s speeds) beside(other float64) string {
	if other == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f (%.2f)", other, s.ours/other)
}

// checkTwoCores measures how well one decode of a file uses two cores, and words that.
func (b *bench) checkTwoCores(l link, file string) string {
	if runtime.NumCPU() < 2 {
		return "-"
	}
	share := b.shareOfTwoCores(l, file)
	b.require(share >= minShareOfTwoCores, "%s on two cores (%s)", l.name, file)
	return fmt.Sprintf("%.2f", share)
}

func (b *bench) require(met bool, format string, args ...any) {
	if !met {
		b.missed = append(b.missed, fmt.Sprintf(format, args...))
	}
}

// measureErrors decodes a weak signal, and counts the frames lost and the wrong ones.
func (b *bench) measureErrors(l link, limit errorLimit) (lost, wrong int, err error) {
	frames, err := b.frames(l, limit.frames)
	if err != nil {
		return 0, 0, err
	}
	file, err := os.Create(filepath.Join(b.dir, weakFile))
	if err != nil {
		return 0, 0, err
	}
	err = b.encode(l, frames, limit.ebN0+l.overheadDB, file)
	if err := errors.Join(err, file.Close()); err != nil {
		return 0, 0, err
	}
	return b.countErrors(l, file.Name(), frames)
}
