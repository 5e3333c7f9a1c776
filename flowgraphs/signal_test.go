package flowgraphs_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// The signals here are made from their definitions, and share nothing with the blocks under test.

// rootRaisedCosine is the pulse of unit energy, at a time in symbols.
func rootRaisedCosine(t float64) float64 {
	const a = 0.35
	t += 1e-7 // steps round the removable poles
	return (math.Sin(math.Pi*t*(1-a)) + 4*a*t*math.Cos(math.Pi*t*(1+a))) / (math.Pi * t * (1 - 16*a*a*t*t))
}

// psk returns BPSK (one rail) or QPSK (two) of unit power, at sps samples a baud.
func psk(symbols []float32, rails int, sps float64) (signal []complex128) {
	const reach = 5
	bauds := len(symbols) / rails
	for n := range int(float64(bauds) * sps) {
		at, sum := float64(n)/sps, complex128(0)
		for k := max(int(at)-reach, 0); k < min(int(at)+reach+1, bauds); k++ {
			point := complex(float64(symbols[rails*k]), float64(rails-1)*float64(symbols[rails*k+rails-1]))
			sum += point * complex(rootRaisedCosine(at-float64(k))/math.Sqrt(float64(rails)), 0)
		}
		signal = append(signal, sum)
	}
	return signal
}

// biphase returns bi-phase-L at 60 degrees: a 1 advances the phase in its first half (CCSDS 211.1).
func biphase(symbols []float32, sps float64) (signal []complex128) {
	for n := range int(float64(len(symbols)) * sps) {
		k, part := math.Modf(float64(n) / sps)
		signal = append(signal, cmplx.Rect(1, float64(symbols[int(k)])*math.Copysign(math.Pi/3, 0.4999-part)))
	}
	return signal
}

// drifting moves a signal in frequency by some cycles a sample, each sample.
func drifting(signal []complex128, drift float64) []complex128 {
	for n := range signal {
		signal[n] *= cmplx.Rect(1, math.Pi*drift*float64(n)*float64(n))
	}
	return signal
}

// air shifts a signal of unit power by some cycles a sample, adds noise of the given power, and scales the sum.
func air(signal []complex128, shift, noise, scale float64) (samples []complex64) {
	random := rand.New(rand.NewPCG(1, 2))
	for n, s := range signal {
		hiss := complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(noise/2), 0)
		samples = append(samples, complex64((s+hiss)*cmplx.Rect(scale, 1+2*math.Pi*shift*float64(n))))
	}
	return samples
}

func decibels(dB float64) float64 { return math.Pow(10, dB/10) }

// preamble returns n random symbols, in which a receiver can acquire.
func preamble(n int) (symbols []float32) {
	for random := rand.New(rand.NewPCG(3, 4)); len(symbols) < n; {
		symbols = append(symbols, float32(2*random.IntN(2)-1))
	}
	return symbols
}

// integers returns I and Q in turn, around zero.
func integers[T int16 | uint8](samples []complex64, zero float32) (values []T) {
	for _, s := range samples {
		values = append(values, T(real(s)+zero), T(imag(s)+zero))
	}
	return values
}

// subcarrierSymbols demodulates PCM/PSK/PM that starts on a symbol. A 1 gives the modulation index.
func subcarrierSymbols(samples []complex64, sps, cycles int) (symbols []float32) {
	for ; len(samples) >= sps; samples = samples[sps:] {
		var sum float64
		for n, s := range samples[:sps] {
			sum += cmplx.Phase(complex128(s)) * math.Sin(2*math.Pi*float64(cycles*n)/float64(sps))
		}
		symbols = append(symbols, float32(2*sum/float64(sps)))
	}
	return symbols
}
