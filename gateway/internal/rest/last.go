package rest

import (
	"context"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// findNewest finds the newest q.limit records of a span that the filter picks. It returns the cursor just before
// them, and their number. The store reads only forwards, so it searches backwards in stretches of doubling length.
func (l logReader) findNewest(ctx context.Context, q query, records span) (cursor uint64, count int, err error) {
	cursor = records.end
	unsearched := records
	for length := uint64(q.limit); unsearched.end > unsearched.after && count < q.limit; length *= 2 {
		stretch := span{
			after: unsearched.end - min(length, unsearched.end-unsearched.after),
			end:   unsearched.end,
		}
		ids, err := l.newestIDs(ctx, q.Filter, stretch, q.limit-count)
		if err != nil {
			return 0, 0, err
		}
		if len(ids) > 0 {
			cursor = ids[0] - 1
			count += len(ids)
		}
		unsearched.end = stretch.after
	}
	return cursor, count, nil
}

// newestIDs returns the ids of the last n records of a span that the filter picks, oldest first.
func (l logReader) newestIDs(ctx context.Context, filter store.Filter, records span, n int) ([]uint64, error) {
	var ids []uint64
	for cursor := records.after; cursor < records.end; {
		var err error
		cursor, err = l.read(cursor, filter, func(id uint64, _ logRecord) bool {
			if len(ids) == 2*n {
				ids = slices.Delete(ids, 0, n) // half at a time, so that each id is moved only once
			}
			if id <= records.end {
				ids = append(ids, id)
			}
			return id < records.end
		})
		if err != nil {
			return nil, err
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return ids[max(len(ids)-n, 0):], nil
}
