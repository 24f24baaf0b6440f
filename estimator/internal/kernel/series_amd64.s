//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX2 forms of the loops in series.go.

// TOTAL stores the sum of the four lanes of y, whose lower half is x, in a field at DI.
#define TOTAL(y, x, field) \
	VHADDPD      y, y, y; \
	VEXTRACTF128 $1, y, X14; \
	VADDSD       X14, x, x; \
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

// func deviationsAVX2(dst []float64, a, b, scales *float64, center float64)
TEXT ·deviationsAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), R8
	MOVQ         a+24(FP), SI
	MOVQ         b+32(FP), BX
	MOVQ         scales+40(FP), DX
	VBROADCASTSD center+48(FP), Y0
	XORQ         CX, CX

next:
	VMOVUPD (SI)(CX*8), Y1
	VSUBPD  (BX)(CX*8), Y1, Y1
	VSUBPD  Y0, Y1, Y1
	VMULPD  (DX)(CX*8), Y1, Y1
	VCMPPD  $7, Y1, Y1, Y2     // where it is no NaN
	VANDPD  Y2, Y1, Y1
	VMOVUPD Y1, (DI)(CX*8)
	ADDQ    $4, CX
	CMPQ    CX, R8
	JLT     next

	VZEROUPPER
	RET

// func addKnownAVX2(sums, totals *float64, values []float64, offset, weight float64)
TEXT ·addKnownAVX2(SB), NOSPLIT, $0-56
	MOVQ         sums+0(FP), DI
	MOVQ         totals+8(FP), DX
	MOVQ         values_base+16(FP), SI
	MOVQ         values_len+24(FP), R8
	VBROADCASTSD offset+40(FP), Y0
	VBROADCASTSD weight+48(FP), Y1
	XORQ         CX, CX

next:
	VMOVUPD (SI)(CX*8), Y2
	VCMPPD  $7, Y2, Y2, Y3     // where the value is no NaN
	VADDPD  Y0, Y2, Y2
	VMULPD  Y1, Y2, Y2
	VANDPD  Y3, Y2, Y2
	VANDPD  Y1, Y3, Y3
	VADDPD  (DI)(CX*8), Y2, Y2
	VADDPD  (DX)(CX*8), Y3, Y3
	VMOVUPD Y2, (DI)(CX*8)
	VMOVUPD Y3, (DX)(CX*8)
	ADDQ    $4, CX
	CMPQ    CX, R8
	JLT     next

	VZEROUPPER
	RET

// CYCLIC unpacks the series at AX: SI = values, R8 = their number, DX = weights, R9 = cosines, R10 = sines.
#define CYCLIC \
	MOVQ Cyclic_Values(AX), SI; \
	MOVQ (Cyclic_Values+8)(AX), R8; \
	MOVQ Cyclic_Weights(AX), DX; \
	MOVQ Cyclic_Cos(AX), R9; \
	MOVQ Cyclic_Sin(AX), R10; \
	XORQ CX, CX

// RESIDUALS loads four cosines, sines and values into Y9 to Y11, and sets Y12 to their residuals from the fit at BX.
#define RESIDUALS \
	VMOVUPD      (R9)(CX*8), Y9; \
	VMOVUPD      (R10)(CX*8), Y10; \
	VMOVUPD      (SI)(CX*8), Y11; \
	VBROADCASTSD Harmonic_Cos(BX), Y12; \
	VBROADCASTSD Harmonic_Level(BX), Y13; \
	VBROADCASTSD Harmonic_Sin(BX), Y14; \
	VMULPD       Y9, Y12, Y12; \
	VMULPD       Y10, Y14, Y14; \
	VADDPD       Y13, Y12, Y12; \
	VADDPD       Y14, Y12, Y12; \
	VSUBPD       Y12, Y11, Y12

// ADDMUL adds a times b to sum.
#define ADDMUL(a, b, sum) \
	VMULPD a, b, Y14; \
	VADDPD Y14, sum, sum

// func biweightAVX2(sums *HarmonicSums, x *Cyclic, fit *Harmonic, scale float64)
TEXT ·biweightAVX2(SB), NOSPLIT, $0-32
	MOVQ         sums+0(FP), DI
	MOVQ         x+8(FP), AX
	MOVQ         fit+16(FP), BX
	CYCLIC
	VZEROALL
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X15
	VBROADCASTSD X15, Y15                // ones

next:
	RESIDUALS
	VBROADCASTSD scale+24(FP), Y13
	VMULPD       Y13, Y12, Y12
	VMULPD       Y12, Y12, Y12        // u²
	VCMPPD       $1, Y15, Y12, Y13    // where it is below 1
	VSUBPD       Y12, Y15, Y12
	VMULPD       (DX)(CX*8), Y12, Y14
	VMULPD       Y12, Y14, Y14
	VANDPD       Y13, Y14, Y14        // the weight
	VANDPD       Y13, Y11, Y11
	VMULPD       Y9, Y14, Y12
	VMULPD       Y10, Y14, Y13
	VADDPD       Y14, Y0, Y0
	VADDPD       Y12, Y1, Y1
	VADDPD       Y13, Y2, Y2
	ADDMUL(Y11, Y14, Y3)
	ADDMUL(Y9, Y12, Y4)
	ADDMUL(Y10, Y12, Y5)
	ADDMUL(Y10, Y13, Y6)
	ADDMUL(Y11, Y12, Y7)
	ADDMUL(Y11, Y13, Y8)
	ADDQ         $4, CX
	CMPQ         CX, R8
	JLT          next

	TOTAL(Y0, X0, HarmonicSums_W)
	TOTAL(Y1, X1, HarmonicSums_C)
	TOTAL(Y2, X2, HarmonicSums_S)
	TOTAL(Y3, X3, HarmonicSums_V)
	TOTAL(Y4, X4, HarmonicSums_CC)
	TOTAL(Y5, X5, HarmonicSums_CS)
	TOTAL(Y6, X6, HarmonicSums_SS)
	TOTAL(Y7, X7, HarmonicSums_CV)
	TOTAL(Y8, X8, HarmonicSums_SV)
	VZEROUPPER
	RET

// func cappedSquaresAVX2(x *Cyclic, fit *Harmonic, most float64) (squares, weights float64)
TEXT ·cappedSquaresAVX2(SB), NOSPLIT, $0-40
	MOVQ         x+0(FP), AX
	MOVQ         fit+8(FP), BX
	CYCLIC
	VBROADCASTSD most+16(FP), Y2
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1

next:
	RESIDUALS
	VCMPPD $7, Y12, Y12, Y13    // where the residual is no NaN
	VMULPD Y12, Y12, Y12
	VMINPD Y2, Y12, Y12
	VANDPD Y13, Y12, Y12
	VANDPD (DX)(CX*8), Y13, Y13 // the weight
	ADDMUL(Y12, Y13, Y0)
	VADDPD Y13, Y1, Y1
	ADDQ   $4, CX
	CMPQ   CX, R8
	JLT    next

	VHADDPD      Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VMOVLPD      X0, squares+24(FP)
	VMOVHPD      X0, weights+32(FP)
	VZEROUPPER
	RET
