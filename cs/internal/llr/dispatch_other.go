//go:build purego || !(amd64 || arm64)

package llr

func measure(soft []int8) (sum, peak int) { return measureGo(soft) }

func scale(ratios, soft []int8, gain, limit int) { scaleGo(ratios, soft, gain, limit) }

func pack(octets []byte, ratios []int8) { packGo(octets, ratios) }

func compare(ratios, soft []int8) (corrected int, undecided bool) { return compareGo(ratios, soft) }
