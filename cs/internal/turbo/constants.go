//go:build !purego && (amd64 || arm64)

package turbo

// constants holds those of the kernels, for max-log and then for log-MAP.
var constants = func() *[2][5]vector {
	c := new([2][5]vector)
	for i := range c {
		for j, x := range [...]int16{scale(i == 1), doubt, knee, extrinsicLimit, -extrinsicLimit} {
			c[i][j] = splat(x)
		}
	}
	return c
}()

func splat(x int16) (v vector) {
	for i := range v {
		v[i] = x
	}
	return v
}
