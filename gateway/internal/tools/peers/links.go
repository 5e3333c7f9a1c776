package main

import "math"

// link is one row of the table.
type link struct {
	name         string
	flags        string // of uslpgw
	frameOctets  int
	packetOctets int

	// overheadDB is by how much Eb per frame bit, which uslpgw takes, exceeds Eb per information bit.
	// It is set for the bare block codes, whose results are usually quoted by the second.
	overheadDB float64

	speedEbN0 float64 // dB, at which the speed is taken

	// minSpeedup is the multiple of libfec's speed to reach with AVX-512. These were set on a Zen 5.
	minSpeedup float64

	errorLimits []errorLimit
}

// An errorLimit is a frame error rate to stay under.
type errorLimit struct {
	ebN0   float64 // dB
	maxFER float64
	frames int // that it takes to tell
}

const (
	speedupWithoutAVX512 = 2.0 / 3 // of minSpeedup
	minSpeedOnNoise      = 0.5     // of the speed on a signal
	minShareOfTwoCores   = 0.8     // of what two separate decodes get together
)

// concatenated is the link on which the other decoders are timed.
var concatenated = link{
	name:         "concatenated",
	flags:        "--profile tm-concatenated --scid 1",
	frameOctets:  1115,
	packetOctets: 1000,
	speedEbN0:    3,
	minSpeedup:   45,
	errorLimits:  []errorLimit{{ebN0: 2.1, maxFER: 1e-2, frames: 4000}},
}

var links = []link{
	concatenated,
	{
		name:         "prox1-conv",
		flags:        "--profile prox1-conv --scid 1 --max-frame-length 256",
		frameOctets:  256,
		packetOctets: 251,
		speedEbN0:    5,
		minSpeedup:   30,
		errorLimits:  []errorLimit{{ebN0: 3.1, maxFER: 1e-2, frames: 20000}},
	},
	{
		name:         "ar4ja-1024-1/2",
		flags:        "--profile tm-ldpc --scid 1",
		frameOctets:  128,
		packetOctets: 1000,
		overheadDB:   markerOverheadDB(64, 2048),
		speedEbN0:    2.5,
		minSpeedup:   16,
		errorLimits:  []errorLimit{{ebN0: 1.55, maxFER: 1e-2, frames: 20000}},
	},
	{
		name:         "c2",
		flags:        "--profile aos-c2 --scid 1",
		frameOctets:  892,
		packetOctets: 1000,
		overheadDB:   markerOverheadDB(32, 8160),
		speedEbN0:    4.3,
		minSpeedup:   40,
		errorLimits:  []errorLimit{{ebN0: 3.75, maxFER: 1e-2, frames: 6000}},
	},
	{
		name:         "turbo-8920-1/2",
		flags:        "--profile tm-turbo --scid 1",
		frameOctets:  1115,
		packetOctets: 1000,
		overheadDB:   markerOverheadDB(64, 17848),
		speedEbN0:    1.5,
		minSpeedup:   4,
		errorLimits: []errorLimit{
			{ebN0: 1.1, maxFER: 1e-2, frames: 3000},
			{ebN0: 1.5, maxFER: 1e-4, frames: 30000},
		},
	},
}

func markerOverheadDB(markerBits, codewordBits float64) float64 {
	return 10 * math.Log10(1+markerBits/codewordBits)
}
