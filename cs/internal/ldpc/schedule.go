package ldpc

import "slices"

const (
	lanes     = 64 // checks that are worked on at once
	maxDegree = 32 // bits in a check
)

// vector is one value for each check of a group.
type vector = [lanes]int8

// schedule is H cut into groups of neighbouring rows of one layer, in the order that they are decoded. They come
// in pairs of one degree.
//
// The beliefs in the bits lie in columns, one for each circulant, and each column repeats its start after its end.
// So the bits that one circulant gives a group are side by side, whatever its shift. A circulant of less than a
// vector is repeated to fill it, and so are its checks.
type schedule struct {
	groups []group
	edges  []edge // those of each group in turn
	sparse bool   // every check has three or six bits, in columns of their own, and no edge has a second copy

	// A sparse schedule whose circulants are two vectors long is also given as rotations, and as moves.
	rotations []rotation // one for each circulant of each layer in turn, and then those that put the columns back
	moves     []move     // one for each rotation
	restoring int        // how many put the columns back
}

// group is the number of circulants of a group, and its rows. A lane past them holds a row that another group has.
type group = struct{ degree, rows int32 }

// edge is the place among the beliefs of the bits that one circulant gives a group, and of the copies to keep equal
// to them. A copy that is not needed has place 0.
type edge = struct{ at, copy1, copy2, _ int32 }

// rotation turns the column at a place among the beliefs, so that its bits lie in the order of the rows of a layer.
// The column stays so until the next layer that it is in.
type rotation = struct{ at, by int32 }

// move is a rotation for a kernel that holds a quarter of a column at a time, and so cannot turn it in place. A column
// that is turned lies in one of two spare places, and otherwise in its own.
type move = struct {
	from [4]int32 // the place of each quarter
	to   int32
}

// beliefsLen returns the room that the beliefs need, with the spare places of any moves.
func (s *schedule) beliefsLen(columns, size int) int {
	if s.moves != nil {
		columns *= 3
	}
	return columnAt(columns, size)
}

// stride returns the distance between columns among the beliefs. There is room around each for copies to overhang.
func stride(size int) int { return (size+lanes-1)&^(lanes-1) + 3*lanes }

// columnAt returns the place of a column among the beliefs.
func columnAt(column, size int) int { return lanes + column*stride(size) }

// dense says whether a layer is not of the kind that the sparse kernel takes.
func dense(layer []circulant) bool {
	columns := map[int]bool{}
	for _, c := range layer {
		columns[c.column] = true
	}
	return len(columns) < len(layer) || len(layer) != 3 && len(layer) != 6
}

func newSchedule(layers [][]circulant, columns, size int) (s schedule) {
	s.sparse = size%lanes == 0 && size > lanes && !slices.ContainsFunc(layers, dense)
	for _, layer := range layers {
		for row := 0; row < size; row += lanes {
			s.groups = append(s.groups, group{degree: int32(len(layer)), rows: int32(min(max(size, lanes)-row, lanes))})
			for _, c := range layer {
				place := (c.shift + row) % size
				e := edge{at: int32(columnAt(c.column, size) + place)}
				if place < lanes {
					e.copy1 = e.at + int32(size)
				}
				if place+lanes > size {
					e.copy2 = e.copy1
					e.copy1 = e.at - int32(size)
				}
				s.edges = append(s.edges, e)
			}
		}
	}
	if s.sparse && size == 2*lanes {
		s.addRotations(layers, columns, size)
	}
	return s
}

func (s *schedule) addRotations(layers [][]circulant, columns, size int) {
	shifts := make([]int, columns) // by which each column is turned so far
	spares := make([]int, columns) // the spare place that each column lies in, or 0 for its own
	placeOf := func(column int) int { return columnAt(spares[column]*columns+column, size) }
	turn := func(c circulant) {
		by := (c.shift - shifts[c.column] + size) % size
		s.rotations = append(s.rotations, rotation{at: int32(columnAt(c.column, size)), by: int32(by)})
		shifts[c.column] = c.shift

		var m move
		for i := range m.from {
			m.from[i] = int32(placeOf(c.column) + (by+i*size/len(m.from))%size)
		}
		if c.shift == 0 {
			spares[c.column] = 0
		} else {
			spares[c.column] = 1 + spares[c.column]%2
		}
		m.to = int32(placeOf(c.column))
		s.moves = append(s.moves, m)
	}
	for _, c := range slices.Concat(layers...) {
		turn(c)
	}
	for column, shift := range shifts {
		if shift != 0 {
			turn(circulant{column: column})
			s.restoring++
		}
	}
}
