package rest

import (
	"cmp"
	"context"
	"slices"
)

// seekLast finds the newest q.limit records between cursor and end that the filter picks. It returns the cursor
// just before them, and their number. The store reads only forwards, so it tries ever longer stretches back from the end.
func (l logReader) seekLast(ctx context.Context, q query, cursor, end uint64) (start uint64, count int, err error) {
	start = end
	for reach := uint64(q.limit); end > cursor && count < q.limit; reach *= 2 {
		from, wanted := end-min(reach, end-cursor), q.limit-count
		var ids []uint64
		for at := from; at < end; {
			at, err = l.read(at, q.Filter, func(id uint64, _ jsonRecord) bool {
				if len(ids) == 2*wanted {
					ids = slices.Delete(ids, 0, wanted)
				}
				if id <= end {
					ids = append(ids, id)
				}
				return id < end
			})
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return 0, 0, err
			}
		}
		if ids = ids[max(len(ids)-wanted, 0):]; len(ids) > 0 {
			start, count = ids[0]-1, count+len(ids)
		}
		end = from
	}
	return start, count, nil
}
