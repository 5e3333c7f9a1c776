package probe

// A recurrence is a series of equally spaced frame headers.
type recurrence struct {
	offset int // of the first header; less than stride
	stride int
}

// recurrences returns the series of headers in b whose counts follow on, the best first.
func recurrences(b []byte) []recurrence {
	const longestPrefix = 64
	for offset := range min(len(b), longestPrefix) {
		if stride := headerPeriod(b[offset:]); stride > offset {
			return []recurrence{{offset: offset, stride: stride}}
		}
	}
	return nil
}
