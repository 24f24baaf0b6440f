//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX2 forms of the loops in level.go.

DATA constants<>+0(SB)/8, $2.0 // the first four of i + 2
DATA constants<>+8(SB)/8, $3.0
DATA constants<>+16(SB)/8, $4.0
DATA constants<>+24(SB)/8, $5.0
DATA constants<>+32(SB)/8, $1.0
DATA constants<>+40(SB)/8, $0x7ff0000000000000
GLOBL constants<>(SB), RODATA|NOPTR, $48

#define ONE constants<>+32(SB)
#define FOUR constants<>+16(SB)
#define INFINITY constants<>+40(SB)

// STATION loads the station at CX + offset, or the last one, at R8. It must be among the R9 of the field.
#define STATION(offset, station) \
	LEAQ    offset(CX), station; \
	CMPQ    station, R8; \
	CMOVQGT R8, station; \
	MOVL    (SI)(station*4), station; \
	CMPQ    station, R9; \
	JCC     unknown

// GATHER loads a column at the four stations into y, whose lower half is x.
#define GATHER(column, x, y) \
	MOVQ        column(BX), AX; \
	VMOVSD      (AX)(R10*8), x; \
	VMOVHPD     (AX)(R11*8), x, x; \
	VMOVSD      (AX)(R12*8), X14; \
	VMOVHPD     (AX)(R13*8), X14, X14; \
	VINSERTF128 $1, X14, y, y

// func levelAVX2(l *Levelled, f *Field, near []int32, height float64) (ok bool)
TEXT ·levelAVX2(SB), NOSPLIT, $0-49
	MOVQ         l+0(FP), DI
	MOVQ         f+8(FP), BX
	MOVQ         near_base+16(FP), SI
	MOVQ         near_len+24(FP), R8
	LEAQ         7(R8), DX
	ANDQ         $~7, DX                 // the padded length
	DECQ         R8
	MOVQ         (Field_Values+8)(BX), R9
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1
	VXORPD       Y2, Y2, Y2
	VXORPD       Y3, Y3, Y3
	VXORPD       Y4, Y4, Y4
	VMOVUPD      constants<>(SB), Y5     // i + 2
	LEAQ         2(R8), AX
	VCVTSI2SDQ   AX, X0, X6
	VBROADCASTSD X6, Y6                  // the last i + 2
	VBROADCASTSD height+40(FP), Y7
	VBROADCASTSD ONE, Y8
	XORQ         CX, CX

next:
	STATION(0, R10)
	STATION(1, R11)
	STATION(2, R12)
	STATION(3, R13)
	GATHER(Field_Heights, X9, Y9)
	VSUBPD       Y9, Y7, Y9
	VBROADCASTSD Field_PerHeight(BX), Y12
	VMULPD       Y12, Y9, Y9
	VCMPPD       $7, Y9, Y9, Y12          // where it is no NaN
	VANDPD       Y12, Y9, Y9              // x
	GATHER(Field_Values, X10, Y10)
	VBROADCASTSD Field_Slope(BX), Y12
	VMULPD       Y9, Y12, Y12
	VADDPD       Y12, Y10, Y10            // y
	VMOVAPD      Y8, Y11
	CMPQ         Field_Trusts(BX), $0
	JEQ          weigh
	GATHER(Field_Trusts, X11, Y11)

weigh:
	VMULPD       Y9, Y9, Y12
	VBROADCASTSD Field_Penalty(BX), Y13
	VMULPD       Y13, Y12, Y12
	VADDPD       Y8, Y12, Y12
	VMULPD       Y5, Y12, Y12
	VDIVPD       Y12, Y11, Y11
	VCMPPD       $2, Y6, Y5, Y12          // where it is no padding
	VANDPD       Y12, Y11, Y11            // w
	CMPQ         CX, $8
	JGE          add
	VMOVUPD      Y10, (Levelled_Nearest+FewWeighted_Values)(DI)(CX*8)
	VMOVUPD      Y11, (Levelled_Nearest+FewWeighted_Weights)(DI)(CX*8)

add:
	VMULPD       Y9, Y11, Y12
	VADDPD       Y11, Y0, Y0
	VADDPD       Y12, Y1, Y1
	VMULPD       Y10, Y11, Y11
	VADDPD       Y11, Y2, Y2
	VMULPD       Y9, Y12, Y9
	VADDPD       Y9, Y3, Y3
	VMULPD       Y10, Y12, Y10
	VADDPD       Y10, Y4, Y4
	VBROADCASTSD FOUR, Y12
	VADDPD       Y12, Y5, Y5
	ADDQ         $4, CX
	CMPQ         CX, DX
	JLT          next

	// The lanes of W, X, Y and XX are added up together.
	VHADDPD      Y1, Y0, Y0
	VHADDPD      Y3, Y2, Y2
	VPERM2F128   $0x20, Y2, Y0, Y1
	VPERM2F128   $0x31, Y2, Y0, Y0
	VADDPD       Y0, Y1, Y0
	VMOVUPD      Y0, Levelled_W(DI)
	VHADDPD      Y4, Y4, Y4
	VEXTRACTF128 $1, Y4, X14
	VADDSD       X14, X4, X4
	VMOVSD       X4, Levelled_XY(DI)
	MOVB         $1, ok+48(FP)
	VZEROUPPER
	RET

unknown:
	MOVB $0, ok+48(FP)
	VZEROUPPER
	RET

// UPTO adds the j-th weight to the totals Y2 and Y3 of the values Y0 and Y1 that are at least the j-th.
#define UPTO(j) \
	VBROADCASTSD (FewWeighted_Values+8*j)(SI), Y4; \
	VBROADCASTSD (FewWeighted_Weights+8*j)(SI), Y5; \
	VCMPPD       $2, Y0, Y4, Y6; \
	VCMPPD       $2, Y1, Y4, Y7; \
	VANDPD       Y5, Y6, Y6; \
	VANDPD       Y5, Y7, Y7; \
	VADDPD       Y6, Y2, Y2; \
	VADDPD       Y7, Y3, Y3

// func quantileAVX2(f *FewWeighted, weight float64) float64
TEXT ·quantileAVX2(SB), NOSPLIT, $0-24
	MOVQ    f+0(FP), SI
	VMOVUPD FewWeighted_Values(SI), Y0
	VMOVUPD (FewWeighted_Values+32)(SI), Y1
	VXORPD  Y2, Y2, Y2
	VXORPD  Y3, Y3, Y3
	UPTO(0)
	UPTO(1)
	UPTO(2)
	UPTO(3)
	UPTO(4)
	UPTO(5)
	UPTO(6)
	UPTO(7)

	VBROADCASTSD weight+8(FP), Y4
	VBROADCASTSD INFINITY, Y5
	VCMPPD       $2, Y2, Y4, Y2   // where the total suffices
	VCMPPD       $2, Y3, Y4, Y3
	VBLENDVPD    Y2, Y0, Y5, Y0
	VBLENDVPD    Y3, Y1, Y5, Y1
	VMINPD       Y5, Y0, Y0       // NaN becomes +Inf
	VMINPD       Y0, Y1, Y0
	VEXTRACTF128 $1, Y0, X1
	VMINPD       X1, X0, X0
	VPERMILPD    $1, X0, X1
	VMINSD       X1, X0, X0
	VXORPD       X1, X1, X1
	VADDSD       X1, X0, X0
	VMOVSD       X0, ret+16(FP)
	VZEROUPPER
	RET
