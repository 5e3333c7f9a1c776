package merge

// fifo is a queue. Appending moves what is left of it now and then, which frees the rest.
type fifo[T any] struct{ items []T }

func (q *fifo[T]) len() int { return len(q.items) }
func (q *fifo[T]) all() []T { return q.items }
func (q *fifo[T]) head() T  { return q.items[0] }
func (q *fifo[T]) push(v T) { q.items = append(q.items, v) }

func (q *fifo[T]) pop() T {
	v := q.items[0]
	clear(q.items[:1])
	q.items = q.items[1:]
	return v
}
