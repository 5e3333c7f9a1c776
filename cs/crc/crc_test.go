package crc

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/internal/cpu"
	"github.com/uslpgw/uslpgw/cs/internal/llr/llrtest"
)

func TestCheckValues(t *testing.T) {
	assert.Equal(t, uint16(0x29B1), Sum16([]byte("123456789")))
	assert.Equal(t, uint32(0x51693C0C), Sum32([]byte("123456789")))
}

func TestKnownAnswers(t *testing.T) {
	for _, v := range llrtest.Vectors(t, "crc", "") {
		for level := range cpu.Each() {
			got := binary.BigEndian.AppendUint32(nil, Sum32(v.Input))
			if v.Parameters.CRC == "crc16" {
				got = binary.BigEndian.AppendUint16(nil, Sum16(v.Input))
			}
			assert.Equal(t, []byte(v.Output), got, "%s, %v", v.Name, level)
		}
	}
}

func TestTwinsAgreeWithAShiftRegister(t *testing.T) {
	b := llrtest.NewChannel(1).Octets(600)[1:]
	for level := range cpu.Each() {
		r16, r32 := uint16(0xFFFF), uint32(0)
		for n, v := range b {
			require.Equal(t, r16, Sum16(b[:n]), "%d octets, %v", n, level)
			require.Equal(t, r32, Sum32(b[:n]), "%d octets, %v", n, level)
			r16, r32 = r16^uint16(v)<<8, r32^uint32(v)<<24
			for range 8 {
				r16, r32 = r16<<1^r16>>15*0x1021, r32<<1^r32>>31*0x00A00805
			}
		}
	}
}

func BenchmarkSum16BesideSHA256(b *testing.B) {
	for _, n := range []int{63, 256, 1115, 65536} {
		frame := make([]byte, n)
		run := func(name any, sum func()) {
			b.Run(fmt.Sprint(n, "/", name), func(b *testing.B) {
				b.SetBytes(int64(n))
				for b.Loop() {
					sum()
				}
			})
		}
		run("sha256", func() { sha256.Sum256(frame) })
		for level := range cpu.Each() {
			run(level, func() { Sum16(frame) })
		}
	}
}
