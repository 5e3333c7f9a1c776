package crc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/cs/crc"
)

func TestCheckValues(t *testing.T) {
	assert.Equal(t, uint16(0x29B1), crc.Sum16([]byte("123456789")))
	assert.Equal(t, uint32(0x51693C0C), crc.Sum32([]byte("123456789")))
}
