package combine

const chunkLength = 1 << 15 // symbols

type chunk [chunkLength]float32

// A buffer holds the symbols of one source from index floor up to end.
type buffer struct {
	floor  int64
	end    int64
	first  int64 // the index at which chunks begins
	chunks []*chunk
	spare  []*chunk
}

// grow adds up to n symbols, and returns them for the caller to fill in.
func (b *buffer) grow(n int) []float32 {
	used := int(b.end - b.first)
	if used == len(b.chunks)*chunkLength {
		b.chunks = append(b.chunks, b.newChunk())
	}
	room := b.chunks[used/chunkLength][used%chunkLength:]
	room = room[:min(n, len(room))]
	b.end += int64(len(room))
	return room
}

func (b *buffer) newChunk() *chunk {
	last := len(b.spare) - 1
	if last < 0 {
		return new(chunk)
	}
	c := b.spare[last]
	b.spare = b.spare[:last]
	return c
}

func (b *buffer) appendFloat(symbols []float32) {
	for len(symbols) > 0 {
		n := copy(b.grow(len(symbols)), symbols)
		symbols = symbols[n:]
	}
}

func (b *buffer) appendSoft(symbols []int8) {
	for len(symbols) > 0 {
		room := b.grow(len(symbols))
		for i, v := range symbols[:len(room)] {
			room[i] = softValues[uint8(v)]
		}
		symbols = symbols[len(room):]
	}
}

var softValues = func() (table [256]float32) {
	for i := range table {
		table[i] = float32(int8(i))
	}
	return table
}()

func (b *buffer) appendZeros(n int) {
	for n > 0 {
		room := b.grow(n)
		clear(room)
		n -= len(room)
	}
}

// copyTo fills dst from an index on, with zeros where the buffer has no symbols.
func (b *buffer) copyTo(dst []float32, index int64) {
	before := min(max(b.floor-index, 0), int64(len(dst)))
	clear(dst[:before])
	dst = dst[before:]
	index += before
	for len(dst) > 0 && index < b.end {
		offset := index - b.first
		held := b.chunks[offset/chunkLength][offset%chunkLength:]
		n := copy(dst, held[:min(int64(len(held)), b.end-index)])
		dst = dst[n:]
		index += int64(n)
	}
	clear(dst)
}

// discard forgets the symbols before an index.
func (b *buffer) discard(index int64) {
	b.floor = max(b.floor, min(index, b.end))
	for b.floor-b.first >= chunkLength {
		b.spare = append(b.spare, b.chunks[0])
		b.chunks = b.chunks[1:]
		b.first += chunkLength
	}
}
