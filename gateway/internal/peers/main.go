// Command peers sets uslpgw's decoders beside libfec and GNU Radio's, in one run. It is a
// module of its own because libfec needs cgo. docs/performance.md explains the table.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
)

// link is one row of the table.
type link struct {
	name, flags    string
	octets, packet int     // of a frame; of a packet
	speedAt, times float64 // Eb/N0 of the speed test; the multiple of libfec to reach with AVX-512
	checks         []check
	// overhead is the dB by which Eb per frame bit exceeds Eb per information bit. The bare codes are quoted by the second.
	overhead float64
}

// check is a frame error rate to stay under, and the frames that it takes to tell.
type check struct {
	ebN0, fer float64
	frames    int
}

func markerCost(marker, codeword float64) float64 { return 10 * math.Log10(1+marker/codeword) }

var links = []link{
	{"concatenated", "--profile tm-concatenated --scid 1", 1115, 1000, 3, 45, []check{{2.1, 1e-2, 4000}}, 0},
	{"prox1-conv", "--profile prox1-conv --scid 1 --max-frame-length 256", 256, 251, 5, 30, []check{{3.1, 1e-2, 20000}}, 0},
	{"ar4ja-1024-1/2", "--profile tm-ldpc --scid 1", 128, 1000, 2.5, 16, []check{{1.55, 1e-2, 20000}}, markerCost(64, 2048)},
	{"c2", "--profile aos-c2 --scid 1", 892, 1000, 4.3, 40, []check{{3.75, 1e-2, 6000}}, markerCost(32, 8160)},
	{"turbo-8920-1/2", "--profile tm-turbo --scid 1", 1115, 1000, 1.5, 4, []check{{1.1, 1e-2, 3000}, {1.5, 1e-4, 30000}}, markerCost(64, 17848)},
}

const (
	speedBits    = 8_000_000   // of frames in the file that is repeated
	speedSymbols = 250_000_000 // in the file that is timed, so that starting the program hardly counts
)

type bench struct {
	program
	dir            string
	sensitivity    bool
	viterbi, chain float64 // libfec's, in Mbit/s
	share          float64 // of each multiple that this machine's kernels must reach
	table          *tabwriter.Writer
	missed         []string
}

func main() {
	log.SetFlags(0)
	b := &bench{table: tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)}
	flag.StringVar((*string)(&b.program), "uslpgw", "uslpgw", "the program to measure")
	flag.BoolVar(&b.sensitivity, "sensitivity", true, "measure frame error rates too")
	flag.Parse()
	var err error
	if b.dir, err = os.MkdirTemp("", "uslpgw-bench"); err == nil {
		err = errors.Join(b.run(flag.Args()), os.RemoveAll(b.dir))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(only []string) error {
	version, err := b.command("--version").Output()
	if err != nil {
		return err
	}
	fmt.Printf("%s", version)
	if b.share = 2.0 / 3; bytes.Contains(version, []byte("avx512")) {
		b.share = 1
	}
	if err := b.peers(); err != nil {
		return err
	}
	fmt.Fprintln(b.table, "\nlink\tat\tMbit/s\ttimes libfec\tgoal\ton noise\tframe error rate\twrong")
	for _, l := range links {
		if len(only) > 0 && !slices.Contains(only, l.name) {
			continue
		}
		if err := b.row(l); err != nil {
			return err
		}
	}
	if err := b.table.Flush(); err != nil || len(b.missed) == 0 {
		return err
	}
	return fmt.Errorf("missed: %s", strings.Join(b.missed, "; "))
}

// peers measures the other decoders on the concatenated link, and checks that they decode it.
func (b *bench) peers() error {
	frames, symbols, err := b.signal(links[0], speedBits/8/links[0].octets, links[0].speedAt)
	if err != nil {
		return err
	}
	for range 3 {
		r := runLibfec(symbols, frames)
		if r.good != r.sent {
			return fmt.Errorf("libfec decoded only %d of our %d frames", r.good, r.sent)
		}
		b.chain = max(b.chain, float64(r.bits)/r.chain.Seconds()/1e6)
		b.viterbi = max(b.viterbi, float64(r.sent*caduSymbols/2)/r.viterbi.Seconds()/1e6)
	}
	fmt.Printf("Mbit/s per CPU-second, best of three\nlibfec, Viterbi and Reed-Solomon: %.1f\nlibfec, Viterbi alone: %.1f\n", b.chain, b.viterbi)
	path := filepath.Join(b.dir, "peer.s8")
	if _, err := repeat(path, symbols, 60_000_000); err != nil {
		return err
	}
	fmt.Println("GNU Radio, Viterbi alone:", gnuRadio(path))
	return nil
}

func (b *bench) signal(l link, n int, ebN0 float64) (frames [][]byte, symbols []byte, err error) {
	if frames, err = b.frames(l, n); err != nil {
		return nil, nil, err
	}
	var out bytes.Buffer
	err = b.encode(l, frames, ebN0+l.overhead, &out)
	return frames, out.Bytes(), err
}

func (b *bench) row(l link) error {
	speed, onNoise, wrong, err := b.speed(l)
	if err != nil {
		return err
	}
	peer, goal := b.viterbi, l.times*b.share
	if l.name == links[0].name {
		peer = b.chain
	}
	b.require(speed/peer >= goal, "%s speed", l.name)
	b.require(onNoise >= 0.5, "%s on noise", l.name)
	var rates []string
	for _, c := range l.checks {
		if !b.sensitivity {
			break
		}
		lost, bad, err := b.errorRate(l, c)
		if err != nil {
			return err
		}
		wrong += bad
		rates = append(rates, fmt.Sprintf("%d/%d at %g dB (goal %.0e)", lost, c.frames, c.ebN0, c.fer))
		b.require(float64(lost) <= c.fer*float64(c.frames), "%s at %g dB", l.name, c.ebN0)
	}
	b.require(wrong == 0, "%s gave wrong frames", l.name)
	fmt.Fprintf(b.table, "%s\t%g dB\t%.0f\t%.1f\t%.1f\t%.1f times\t%s\t%d\n", l.name, l.speedAt, speed, speed/peer, goal, onNoise, strings.Join(rates, ", "), wrong)
	return nil
}

func (b *bench) require(met bool, format string, args ...any) {
	if !met {
		b.missed = append(b.missed, fmt.Sprintf(format, args...))
	}
}

// speed returns Mbit/s of good frames, and how many times faster the same number of symbols of noise is searched.
func (b *bench) speed(l link) (speed, onNoise float64, wrong int, err error) {
	frames, symbols, err := b.signal(l, speedBits/8/l.octets, l.speedAt)
	path := filepath.Join(b.dir, "speed.s8")
	if err = errors.Join(err, os.WriteFile(path, symbols, 0o600)); err != nil {
		return 0, 0, 0, err
	}
	lost, wrong, err := b.judge(l, path, frames)
	if err != nil {
		return 0, 0, 0, err
	}
	times, err := repeat(path, symbols, speedSymbols)
	took := b.time(l, path)

	random := rand.New(rand.NewPCG(1, 2))
	for i := range symbols {
		symbols[i] = byte(int8(min(max(math.Round(32*random.NormFloat64()), -127), 127)))
	}
	_, noiseErr := repeat(path, symbols, speedSymbols)
	bits := float64(times * (len(frames) - lost) * 8 * l.octets)
	return bits / took.Seconds() / 1e6, took.Seconds() / b.time(l, path).Seconds(), wrong, errors.Join(err, noiseErr)
}

func (b *bench) errorRate(l link, c check) (lost, wrong int, err error) {
	frames, err := b.frames(l, c.frames)
	if err != nil {
		return 0, 0, err
	}
	f, err := os.Create(filepath.Join(b.dir, "weak.s8"))
	if err != nil {
		return 0, 0, err
	}
	if err := errors.Join(b.encode(l, frames, c.ebN0+l.overhead, f), f.Close()); err != nil {
		return 0, 0, err
	}
	return b.judge(l, f.Name(), frames)
}
