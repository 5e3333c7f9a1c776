package pipeline

// Place names a good frame of a stream. The zero value comes before the first.
type Place struct {
	Offset int64 `json:"offset"` // as in a record.Frame
	Number int   `json:"number"` // from 1, among the frames at that offset: those of a CLTU share one
}

// Next returns the place of the frame that follows, which is at the given offset.
func (p Place) Next(offset int64) Place {
	if offset == p.Offset {
		return Place{Offset: offset, Number: p.Number + 1}
	}
	return Place{Offset: offset, Number: 1}
}

func (p Place) after(other Place) bool {
	return p.Offset > other.Offset || p.Offset == other.Offset && p.Number > other.Number
}

// SkipThrough keeps the frames up to a place from the link layer, which has had them in an earlier run.
func (r *Receiver) SkipThrough(last Place) { r.skipThrough = last }

// skips reports whether the frame in hand is one of those.
func (r *Receiver) skips() bool {
	if r.skipThrough == (Place{}) {
		return false
	}
	r.skipped = r.skipped.Next(r.out.stamp.Offset)
	if r.skipped.after(r.skipThrough) {
		r.skipThrough = Place{}
		return false
	}
	return true
}
