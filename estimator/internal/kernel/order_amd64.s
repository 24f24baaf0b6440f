//go:build !purego

#include "textflag.h"

// The AVX2 forms of the loops in order.go.

#define AT_MOST $2
#define AT_LEAST $13

// SPLIT takes in the four values at from, and leaves a bit in AX for each that is
// within the limit Y0. Y1 is the largest within, Y2 the least beyond, Y3 and Y4 are ∓Inf.
#define SPLIT(from) \
	VMOVUPD   from, Y5; \
	VCMPPD    AT_MOST, Y0, Y5, Y6; \
	VBLENDVPD Y6, Y5, Y3, Y7; \
	VBLENDVPD Y6, Y4, Y5, Y8; \
	VMAXPD    Y7, Y1, Y1; \
	VMINPD    Y8, Y2, Y2; \
	VMOVMSKPD Y6, AX

// func splitAVX2(x []float64, limit float64) (count int, below, above float64)
TEXT ·splitAVX2(SB), NOSPLIT, $0-56
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSD limit+24(FP), Y0
	VPCMPEQQ     Y3, Y3, Y3
	VPSLLQ       $52, Y3, Y3
	VANDNPD      Y3, Y3, Y4
	VSUBPD       Y3, Y4, Y4
	VMOVAPD      Y3, Y1
	VMOVAPD      Y4, Y2
	XORQ         BX, BX

four:
	SPLIT((SI))
	POPCNTL AX, AX
	ADDQ    AX, BX
	ADDQ    $32, SI
	SUBQ    $4, CX
	CMPQ    CX, $4
	JGE     four

	// The last four values include the CX that are left. Count only those.
	SPLIT(-32(SI)(CX*8))
	SHLL    CX, AX
	SHRL    $4, AX
	POPCNTL AX, AX
	ADDQ    AX, BX
	MOVQ    BX, count+32(FP)

	VEXTRACTF128 $1, Y1, X5
	VEXTRACTF128 $1, Y2, X6
	VMAXPD       X5, X1, X1
	VMINPD       X6, X2, X2
	VUNPCKHPD    X1, X1, X5
	VUNPCKHPD    X2, X2, X6
	VMAXSD       X5, X1, X1
	VMINSD       X6, X2, X2
	VMOVSD       X1, below+40(FP)
	VMOVSD       X2, above+48(FP)
	VZEROUPPER
	RET

// MARK marks the four rows from index on. The multiplication spreads four bits over four bytes.
#define MARK(index) \
	VCMPPD    AT_LEAST, (SI)(index*8), Y0, Y1; \
	VMOVMSKPD Y1, AX; \
	IMULL     $0x00204081, AX; \
	ANDL      $0x01010101, AX; \
	MOVL      AX, (DI)(index*1)

// func markAVX2(mask *uint8, x []float64, limit float64)
TEXT ·markAVX2(SB), NOSPLIT, $0-40
	MOVQ         mask+0(FP), DI
	MOVQ         x_base+8(FP), SI
	MOVQ         x_len+16(FP), DX
	VBROADCASTSD limit+32(FP), Y0
	SUBQ         $4, DX
	XORQ         CX, CX

four:
	MARK(CX)
	ADDQ $4, CX
	CMPQ CX, DX
	JLT  four

	MARK(DX)
	VZEROUPPER
	RET

// func sortLanesAVX2(x []Lanes, top int)
//
// All indices are in bytes: R8 = top, R9 = p, R10 = q, R11 = first, R12 = d.
TEXT ·sortLanesAVX2(SB), NOSPLIT, $0-32
	MOVQ x_len+8(FP), R13
	SHLQ $5, R13
	MOVQ top+24(FP), R8
	SHLQ $5, R8
	MOVQ R8, R9

merge:
	MOVQ R8, R10
	XORQ R11, R11
	MOVQ R9, R12
	MOVQ R9, BX
	NEGQ BX

pass:
	MOVQ x_base+0(FP), SI
	ADDQ R11, SI
	LEAQ (SI)(R12*1), DI
	MOVQ R13, DX
	SUBQ R11, DX
	SUBQ R12, DX
	JLE  passed
	XORQ CX, CX
	XORQ AX, AX
	PCALIGN $32

exchange:
	VMOVUPD (SI)(AX*1), Y0
	VMOVUPD (DI)(AX*1), Y1
	VMINPD  Y1, Y0, Y2
	VMAXPD  Y1, Y0, Y3
	VMOVUPD Y2, (SI)(AX*1)
	VMOVUPD Y3, (DI)(AX*1)
	ADDQ    $32, CX
	MOVQ    CX, AX
	ANDQ    BX, AX
	ADDQ    CX, AX
	CMPQ    AX, DX
	JLT     exchange

passed:
	MOVQ R10, R12
	SHRQ $1, R10
	MOVQ R9, R11
	SUBQ R9, R12
	JNZ  pass

	SHRQ $1, R9
	CMPQ R9, $32
	JGE  merge
	VZEROUPPER
	RET

// WITHIN sets to to −1 where the row at from is at most the limit above Y1. Y0 is minus the limit.
#define WITHIN(from, to) \
	VSUBPD from, Y1, to; \
	VCMPPD AT_LEAST, Y0, to, to

// func countGapsAVX2(totals *Counts, counts []Counts, x, limits *Lanes)
//
// A pass compares every row with the four from DX rows further on. The passes end
// when no row reaches the last of its four.
TEXT ·countGapsAVX2(SB), NOSPLIT, $0-48
	MOVQ   counts_base+8(FP), DI
	MOVQ   counts_len+16(FP), R8
	MOVQ   x+32(FP), SI
	MOVQ   limits+40(FP), AX
	VXORPD Y6, Y6, Y6
	VSUBPD (AX), Y6, Y0
	DECQ   R8
	SHLQ   $5, R8
	LEAQ   32(SI), DX

pass:
	VXORPD Y7, Y7, Y7
	XORQ   CX, CX
	PCALIGN $32

row:
	VMOVUPD (SI)(CX*1), Y1
	WITHIN((DX)(CX*1), Y2)
	WITHIN(32(DX)(CX*1), Y3)
	WITHIN(64(DX)(CX*1), Y4)
	WITHIN(96(DX)(CX*1), Y5)
	VPOR    Y5, Y7, Y7
	VPADDQ  Y3, Y2, Y2
	VPADDQ  Y5, Y4, Y4
	VPADDQ  Y4, Y2, Y2
	VPSUBQ  Y2, Y6, Y6
	VMOVDQU (DI)(CX*1), Y3
	VPSUBQ  Y2, Y3, Y3
	VMOVDQU Y3, (DI)(CX*1)
	ADDQ    $32, CX
	CMPQ    CX, R8
	JLT     row

	ADDQ   $128, DX
	SUBQ   $128, R8
	JLE    done
	VPTEST Y7, Y7
	JNZ    pass

done:
	MOVQ    totals+0(FP), AX
	VMOVDQU Y6, (AX)
	VZEROUPPER
	RET

// LESS counts Y12 for the values that it is less than.
#define LESS(values, counts) \
	VCMPPD $1, values, Y12, Y13; \
	VPSUBQ Y13, counts, counts

// func countLessAVX2(counts *[24]int64, x *[24]float64, n int)
TEXT ·countLessAVX2(SB), NOSPLIT, $0-24
	MOVQ    counts+0(FP), DI
	MOVQ    x+8(FP), SI
	MOVQ    n+16(FP), CX
	VMOVUPD (SI), Y0
	VMOVUPD 32(SI), Y1
	VMOVUPD 64(SI), Y2
	VMOVUPD 96(SI), Y3
	VMOVUPD 128(SI), Y4
	VMOVUPD 160(SI), Y5
	VPXOR   Y6, Y6, Y6
	VPXOR   Y7, Y7, Y7
	VPXOR   Y8, Y8, Y8
	VPXOR   Y9, Y9, Y9
	VPXOR   Y10, Y10, Y10
	VPXOR   Y11, Y11, Y11

next:
	VBROADCASTSD -8(SI)(CX*8), Y12
	LESS(Y0, Y6)
	LESS(Y1, Y7)
	LESS(Y2, Y8)
	LESS(Y3, Y9)
	LESS(Y4, Y10)
	LESS(Y5, Y11)
	DECQ         CX
	JNZ          next

	VMOVDQU Y6, (DI)
	VMOVDQU Y7, 32(DI)
	VMOVDQU Y8, 64(DI)
	VMOVDQU Y9, 96(DI)
	VMOVDQU Y10, 128(DI)
	VMOVDQU Y11, 160(DI)
	VZEROUPPER
	RET
