//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX2 form of the loop in series.go.

// TOTAL stores the sum of the four lanes of y, whose lower half is x, in a field of the moments at DI.
#define TOTAL(y, x, field) \
	VHADDPD      y, y, y; \
	VEXTRACTF128 $1, y, X5; \
	VADDSD       X5, x, x; \
	VMOVSD       x, field(DI)

// func differencesAVX2(m *Moments, a []float64, b, weights *float64)
TEXT ·differencesAVX2(SB), NOSPLIT, $0-48
	MOVQ         m+0(FP), DI
	MOVQ         a_base+8(FP), SI
	MOVQ         a_len+16(FP), R8
	MOVQ         b+32(FP), BX
	MOVQ         weights+40(FP), DX
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X9
	VBROADCASTSD X9, Y9                   // ones
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1
	VXORPD       Y2, Y2, Y2
	VXORPD       Y3, Y3, Y3
	VXORPD       Y4, Y4, Y4
	XORQ         CX, CX

next:
	VMOVUPD (SI)(CX*8), Y5
	VSUBPD  (BX)(CX*8), Y5, Y5
	VCMPPD  $7, Y5, Y5, Y6     // where d is no NaN
	VANDPD  Y6, Y5, Y5         // d
	VANDPD  (DX)(CX*8), Y6, Y7 // w
	VANDPD  Y9, Y6, Y6
	VADDPD  Y6, Y0, Y0
	VADDPD  Y7, Y1, Y1
	VMULPD  Y7, Y7, Y8
	VADDPD  Y8, Y2, Y2
	VMULPD  Y5, Y7, Y7
	VADDPD  Y7, Y3, Y3
	VMULPD  Y5, Y7, Y7
	VADDPD  Y7, Y4, Y4
	ADDQ    $4, CX
	CMPQ    CX, R8
	JLT     next

	TOTAL(Y0, X0, Moments_Count)
	TOTAL(Y1, X1, Moments_W)
	TOTAL(Y2, X2, Moments_WW)
	TOTAL(Y3, X3, Moments_WD)
	TOTAL(Y4, X4, Moments_WDD)
	VZEROUPPER
	RET
