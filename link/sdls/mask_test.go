package sdls_test

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/sdls"
)

// The frames are made with AES-GCM directly: the mask is ANDed over all that is authenticated, the IV included.
func TestAMaskIsAppliedAsGiven(t *testing.T) {
	key := bytes.Repeat([]byte{7}, 32)
	block, err := aes.NewCipher(key)
	require.NoError(t, err)
	gcm, err := cipher.NewGCM(block)
	require.NoError(t, err)
	head := []byte{2, 0xA0, 3, 4, 0x18, 0, 0, 5, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8}
	iv, data := head[8:], []byte("some data")
	for _, bits := range []byte{0x00, 0xFF, 0x5A} {
		mask := bytes.Repeat([]byte{bits}, 1786)
		covered := slices.Concat(head, data)
		for i := range covered {
			covered[i] &= bits
		}
		for algorithm, want := range map[sdls.Algorithm][]byte{
			sdls.GCM:  gcm.Seal(bytes.Clone(head), iv, data, covered[:len(head)]),
			sdls.GMAC: gcm.Seal(slices.Concat(head, data), iv, nil, covered),
		} {
			sa, err := sdls.New(sdls.Config{SPI: 5, Algorithm: algorithm, Key: key, Mask: mask})
			require.NoError(t, err)
			got, result := sa.Verify(nil, want, 6, len(want))
			assert.Equal(t, sdls.NoFailure, result.Status)
			assert.Equal(t, data, got)

			frame := slices.Concat(head, data, make([]byte, 16))
			require.NoError(t, sa.Apply(frame, 6, len(frame), 0x0102030405060708))
			assert.Equal(t, want, frame)
		}
	}
}
