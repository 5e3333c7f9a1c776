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
	speedSymbols = 120_000_000 // in the file that is timed, so that starting the program hardly counts
	peerBits     = 3_000_000   // which take libfec about as long
	rounds       = 9
)

type bench struct {
	program
	dir         string
	sensitivity bool
	peerFrames  [][]byte
	peerSymbols []byte
	share       float64 // of each multiple that this machine's kernels must reach
	table       *tabwriter.Writer
	missed      []string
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
	fmt.Fprintln(b.table, "\nlink\tat\tuslpgw\tlibfec\ttimes\tgoal\ton noise\tall cores, by the clock\tframe error rate\twrong")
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

// peers makes the signal on which libfec is timed, and measures GNU Radio's decoder on it.
func (b *bench) peers() (err error) {
	if b.peerFrames, b.peerSymbols, err = b.signal(links[0], peerBits/8/links[0].octets, links[0].speedAt); err != nil {
		return err
	}
	path := filepath.Join(b.dir, "peer.s8")
	if _, err := repeat(path, b.peerSymbols, 60_000_000); err != nil {
		return err
	}
	fmt.Printf("Mbit/s per CPU-second on one core, best of %d\nGNU Radio, Viterbi alone, best of 3: %s\n", rounds, gnuRadio(path))
	return nil
}

// libfec returns its Mbit/s: of its whole chain beside the concatenated link, and of its Viterbi decoder beside the others.
func (b *bench) libfec(beside link) (float64, error) {
	r := runLibfec(b.peerSymbols, b.peerFrames)
	if r.good != r.sent {
		return 0, fmt.Errorf("libfec decoded only %d of our %d frames", r.good, r.sent)
	}
	if beside.name == links[0].name {
		return float64(r.bits) / r.chain.Seconds() / 1e6, nil
	}
	return float64(r.sent*caduSymbols/2) / r.viterbi.Seconds() / 1e6, nil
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
	s, wrong, err := b.speed(l)
	if err != nil {
		return err
	}
	times, goal, onNoise := s.ours/s.libfec, l.times*b.share, s.onNoise/s.ours
	b.require(times >= goal, "%s speed", l.name)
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
	fmt.Fprintf(b.table, "%s\t%g dB\t%.0f\t%.1f\t%.1f\t%.1f\t%.1f times\t%.0f\t%s\t%d\n",
		l.name, l.speedAt, s.ours, s.libfec, times, goal, onNoise, s.allCores, strings.Join(rates, ", "), wrong)
	return nil
}

func (b *bench) require(met bool, format string, args ...any) {
	if !met {
		b.missed = append(b.missed, fmt.Sprintf(format, args...))
	}
}

// speeds are the best of the rounds, in Mbit/s of good frames, or for noise of the frames that it has room for.
type speeds struct{ ours, libfec, onNoise, allCores float64 }

// speed takes turns between the runs that it compares, since a shared machine's speed drifts.
func (b *bench) speed(l link) (s speeds, wrong int, err error) {
	frames, symbols, err := b.signal(l, speedBits/8/l.octets, l.speedAt)
	path, noisePath := filepath.Join(b.dir, "speed.s8"), filepath.Join(b.dir, "noise.s8")
	if err = errors.Join(err, os.WriteFile(path, symbols, 0o600)); err != nil {
		return s, 0, err
	}
	lost, wrong, err := b.judge(l, path, frames)
	if err != nil {
		return s, 0, err
	}
	times, err := repeat(path, symbols, speedSymbols)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range symbols {
		symbols[i] = byte(int8(min(max(math.Round(32*random.NormFloat64()), -127), 127)))
	}
	if _, noiseErr := repeat(noisePath, symbols, speedSymbols); err != nil || noiseErr != nil {
		return s, 0, errors.Join(err, noiseErr)
	}
	megabits := float64(times*(len(frames)-lost)*8*l.octets) / 1e6
	for range rounds {
		peer, err := b.libfec(l)
		if err != nil {
			return s, 0, err
		}
		s = speeds{
			libfec:   max(s.libfec, peer),
			ours:     max(s.ours, megabits/b.onOneCore(l, path).Seconds()),
			onNoise:  max(s.onNoise, megabits/b.onOneCore(l, noisePath).Seconds()),
			allCores: max(s.allCores, megabits/b.onAllCores(l, path).Seconds()),
		}
	}
	return s, wrong, nil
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
