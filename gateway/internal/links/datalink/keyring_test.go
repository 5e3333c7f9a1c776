package datalink

import (
	"bytes"
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/assert"
)

func FuzzKeyFile(f *testing.F) {
	f.Add([]byte("0x11, 0x22\r\n"))
	f.Add(bytes.Repeat([]byte{0xAB}, 32))
	f.Fuzz(func(t *testing.T, content []byte) {
		assert.LessOrEqual(t, len(keyIn(content)), len(content))
		assert.True(t, bytes.Equal(content, keyIn([]byte(hex.EncodeToString(content)))))
	})
}
