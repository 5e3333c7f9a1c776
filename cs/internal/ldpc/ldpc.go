// Package ldpc holds the LDPC codes of CCSDS: AR4JA and C2 for telemetry (131.0-B-5 section 7), and the two short
// codes for telecommand (231.0-B-4 section 4). All of them are arrays of circulants, and share one encoder and decoder.
package ldpc

import (
	"sync"

	"github.com/uslpgw/uslpgw/cs/internal/llr"
)

// Code is the tables of one code. They never change, so goroutines may share it.
type Code struct {
	k          int // bits of information
	n          int // bits sent
	size       int // of a circulant
	columns    int // of circulants in H, punctured ones included
	shortened  int // zeros before the information, which are not sent
	padding    int // zeros after the parity, which are sent
	scaler     llr.Scaler
	noiseFloor noiseFloor
	schedule
	generator func() generator // built at the first encoding
}

// noiseFloor is the mean message, in hundredths of a unit, under which a soft or a hard block is given up as noise.
// Each was found by simulation: at giveUpIteration noise is mostly under it, and blocks that go on to decode are over.
type noiseFloor [2]int

// circulant is one term of H: its row i has a one in place (shift+i) mod size of its column.
type circulant struct{ column, shift int }

// K returns the bits of information in a codeword, a multiple of 8.
func (c *Code) K() int { return c.k }

// N returns the bits of a codeword as it is sent, a multiple of 8.
func (c *Code) N() int { return c.n }

// finish takes the rows of circulants of H in the order to decode them, and the Eb/N0 in dB where the code gives out.
func (c Code) finish(layers [][]circulant, ebn0 float64, g func() generator) *Code {
	c.scaler = llr.NewScaler(float64(c.k)/float64(c.n), ebn0, units, channelLimit)
	c.schedule = newSchedule(layers, c.columns, c.size)
	c.generator = sync.OnceValue(g)
	return &c
}

// C2 returns the (8160,7136) code, known as rate 7/8.
func C2() *Code { return c2() }

// TC128 returns the (128,64) code.
func TC128() *Code { return tc128() }

// TC512 returns the (512,256) code.
func TC512() *Code { return tc512() }

var (
	c2 = sync.OnceValue(func() *Code {
		c := Code{k: 7136, n: 8160, size: 511, columns: 16, shortened: 18, padding: 2, noiseFloor: noiseFloor{150, 480}}
		return c.fromTables(c2Circulants, c2Generator, 3.65)
	})
	tc128 = sync.OnceValue(func() *Code {
		c := Code{k: 64, n: 128, size: 16, columns: 8, noiseFloor: noiseFloor{150, 150}}
		return c.fromTables(tc128Circulants, tc128Generator, 2.5)
	})
	tc512 = sync.OnceValue(func() *Code {
		c := Code{k: 256, n: 512, size: 64, columns: 8, noiseFloor: noiseFloor{195, 240}}
		return c.fromTables(tc512Circulants, tc512Generator, 2.2)
	})
)

func (c Code) fromTables(h [][][]int, g []string, ebn0 float64) *Code {
	layers := make([][]circulant, len(h))
	for i, row := range h {
		for column, shifts := range row {
			for _, shift := range shifts {
				layers[i] = append(layers[i], circulant{column, shift})
			}
		}
	}
	return c.finish(layers, ebn0, func() generator { return parseGenerator(g, c.size) })
}
