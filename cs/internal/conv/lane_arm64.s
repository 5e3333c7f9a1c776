//go:build !purego

#include "textflag.h"

// Go's assembler lacks these two. The operands are register numbers, with the result last.
#define UQADD(m, n, d) WORD $(0x6E200C00 | (m)<<16 | (n)<<5 | (d))
#define UMINV(n, d) WORD $(0x6E31A800 | (n)<<5 | (d))

// ARRIVE sets the metrics of 16 states, and leaves in bits each one's decision as its bit of an octet.
// even and odd are the numbers of the registers with the metrics of the states before them.
#define ARRIVE(even, odd, zeros, ones, metric, bits) \
	VTBL  zeros.B16, [V8.B16], V9.B16  \
	VTBL  ones.B16, [V8.B16], V10.B16  \
	UQADD(even, 9, 9)                  \
	UQADD(odd, 10, 10)                 \
	VUMIN V9.B16, V10.B16, metric.B16  \
	VCMEQ V10.B16, metric.B16, bits.B16 \
	VAND  V24.B16, bits.B16, bits.B16

// func forwardNEON(decisions []uint64, history []metrics, costs []stepCosts, branches *[2][states]byte)
TEXT ·forwardNEON(SB), NOSPLIT, $0-80
	MOVD   decisions_base+0(FP), R0
	MOVD   history_base+24(FP), R1
	MOVD   history_len+32(FP), R2
	MOVD   costs_base+48(FP), R3
	MOVD   costs_len+56(FP), R4
	MOVD   branches+72(FP), R5
	VLD1.P 64(R5), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1   (R5), [V20.B16, V21.B16, V22.B16, V23.B16]
	MOVD   $0x8040201008040201, R5
	VDUP   R5, V24.D2
	VMOVI  $0, V0.B16
	VMOVI  $0, V1.B16
	VMOVI  $0, V2.B16
	VMOVI  $0, V3.B16

step:
	CBZ    R2, arrive
	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R1)

arrive:
	VLD1.P 8(R3), [V8.B8]
	VUZP1  V1.B16, V0.B16, V4.B16
	VUZP2  V1.B16, V0.B16, V5.B16
	VUZP1  V3.B16, V2.B16, V6.B16
	VUZP2  V3.B16, V2.B16, V7.B16
	ARRIVE(4, 5, V16, V20, V0, V11)
	ARRIVE(6, 7, V17, V21, V1, V12)
	ARRIVE(4, 5, V18, V22, V2, V13)
	ARRIVE(6, 7, V19, V23, V3, V14)
	VADDP  V12.B16, V11.B16, V11.B16
	VADDP  V14.B16, V13.B16, V13.B16
	VADDP  V13.B16, V11.B16, V11.B16
	VADDP  V11.B16, V11.B16, V11.B16
	VST1   [V11.B8], (R0)
	ADD    $32, R0
	SUB    $1, R4
	AND    $15, R4, R5
	CBZ    R5, renormalize
	CMP    $4, R5 // lag
	BNE    step
	VUMIN  V0.B16, V1.B16, V4.B16
	VUMIN  V2.B16, V3.B16, V5.B16
	VUMIN  V4.B16, V5.B16, V4.B16
	UMINV(4, 4)
	VDUP   V4.B[0], V25.B16
	B      step

renormalize:
	VSUB  V25.B16, V0.B16, V0.B16
	VSUB  V25.B16, V1.B16, V1.B16
	VSUB  V25.B16, V2.B16, V2.B16
	VSUB  V25.B16, V3.B16, V3.B16
	CBNZ  R4, step
	RET
