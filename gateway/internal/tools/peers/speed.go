package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"
)

const (
	speedBits       = 8_000_000   // of frames in the signal that is repeated
	speedSymbols    = 120_000_000 // in the file that is timed, so that starting the program hardly counts
	libfecBits      = 3_000_000   // which take libfec about as long
	gnuRadioSymbols = 30_000_000
	rounds          = 9
)

// The files of the link that is being measured.
const (
	signalFile = "speed.s8"
	weakFile   = "weak.s8"
)

// speeds are the best of the rounds, in Mbit/s of good frames per CPU-second on one core.
type speeds struct {
	ours     float64
	onNoise  float64 // for the frames that the noise has room for
	earlier  float64 // 0 unless an earlier uslpgw was given
	gnuRadio float64 // 0 unless it is installed
	libfec   float64
}

// preparePeers makes the signal on which the other decoders are timed.
func (b *bench) preparePeers() error {
	var err error
	b.peerFrames, b.peerSymbols, err = b.signal(concatenated, libfecBits)
	if err != nil {
		return err
	}
	b.gnuRadio, err = newGNURadio(filepath.Join(b.dir, "peer.u8"), b.peerSymbols)
	return err
}

// signal returns frames of about so many bits in all, and their symbols at the Eb/N0 of the speed test.
func (b *bench) signal(l link, bits int) (frames [][]byte, symbols []byte, err error) {
	frames, err = b.frames(l, bits/8/l.frameOctets)
	if err != nil {
		return nil, nil, err
	}
	var out bytes.Buffer
	err = b.encode(l, frames, l.speedEbN0+l.overheadDB, &out)
	return frames, out.Bytes(), err
}

// measureSpeeds times a link, and counts the wrong frames that it gives.
// The runs that are compared take turns, since a shared machine's speed drifts.
func (b *bench) measureSpeeds(l link) (best speeds, wrong int, err error) {
	signalPath := filepath.Join(b.dir, signalFile)
	noisePath := filepath.Join(b.dir, "noise.s8")
	megabits, wrong, err := b.writeSpeedFiles(l, signalPath, noisePath)
	if err != nil {
		return speeds{}, 0, err
	}
	for range rounds {
		libfec, err := b.libfecSpeed(l)
		if err != nil {
			return speeds{}, 0, err
		}
		gnuRadio, err := b.gnuRadio.speed()
		if err != nil {
			return speeds{}, 0, err
		}
		best.libfec = max(best.libfec, libfec)
		best.gnuRadio = max(best.gnuRadio, gnuRadio)
		best.ours = max(best.ours, megabits/b.onOneCore(l, signalPath).Seconds())
		if b.earlier != "" {
			best.earlier = max(best.earlier, megabits/b.earlier.onOneCore(l, signalPath).Seconds())
		}
		best.onNoise = max(best.onNoise, megabits/b.onOneCore(l, noisePath).Seconds())
	}
	return best, wrong, nil
}

// shareOfTwoCores returns the rate of one decode on two cores, as a share of what two separate ones get together.
func (b *bench) shareOfTwoCores(l link, file string) float64 {
	path := filepath.Join(b.dir, file)
	one := time.Hour
	two := time.Hour
	for range rounds {
		one = min(one, b.byTheClock(l, path, 1, 2))
		two = min(two, b.byTheClock(l, path, 2, 1))
	}
	return two.Seconds() / 2 / one.Seconds()
}

// writeSpeedFiles writes a long signal, and as much noise. It returns the megabits of good frames in the signal, and
// the wrong frames in the part that is repeated.
func (b *bench) writeSpeedFiles(l link, signalPath, noisePath string) (megabits float64, wrong int, err error) {
	frames, symbols, err := b.signal(l, speedBits)
	if err != nil {
		return 0, 0, err
	}
	if err := os.WriteFile(signalPath, symbols, 0o600); err != nil {
		return 0, 0, err
	}
	lost, wrong, err := b.countErrors(l, signalPath, frames)
	if err != nil {
		return 0, 0, err
	}
	copies, err := writeRepeated(signalPath, symbols, speedSymbols)
	if err != nil {
		return 0, 0, err
	}
	if _, err := writeRepeated(noisePath, noise(len(symbols)), speedSymbols); err != nil {
		return 0, 0, err
	}
	goodFrames := copies * (len(frames) - lost)
	return float64(goodFrames*8*l.frameOctets) / 1e6, wrong, nil
}

// libfecSpeed returns libfec's Mbit/s: of its whole chain beside the concatenated link, and of its Viterbi decoder
// beside the others.
func (b *bench) libfecSpeed(beside link) (float64, error) {
	r := runLibfec(b.peerSymbols, b.peerFrames)
	if r.good != r.sent {
		return 0, fmt.Errorf("libfec decoded only %d of our %d frames", r.good, r.sent)
	}
	if beside.name == concatenated.name {
		return float64(r.frameBits) / r.chainTime.Seconds() / 1e6, nil
	}
	return float64(r.sent*caduSymbols/2) / r.viterbiTime.Seconds() / 1e6, nil
}

// noise returns n symbols of Gaussian noise, as signed octets.
func noise(n int) []byte {
	const deviation = 32
	random := rand.New(rand.NewPCG(1, 2))
	symbols := make([]byte, n)
	for i := range symbols {
		v := math.Round(deviation * random.NormFloat64())
		symbols[i] = byte(int8(min(max(v, -127), 127)))
	}
	return symbols
}

// writeRepeated writes data to a file as often as it takes to exceed size, and returns how often.
func writeRepeated(path string, data []byte, size int) (copies int, err error) {
	copies = size/len(data) + 1
	return copies, os.WriteFile(path, bytes.Repeat(data, copies), 0o600)
}
