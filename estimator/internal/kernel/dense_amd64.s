//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX2 forms of the loops in dense.go. No panel is empty.

// PANEL unpacks the panel at AX: SI = data, R8 = bytes in a padded column,
// R9 = columns, R10 = bytes from one column to the next.
#define PANEL \
	MOVQ Panel_Data(AX), SI; \
	MOVQ Panel_Rows(AX), R8; \
	ADDQ $7, R8; \
	ANDQ $-8, R8; \
	SHLQ $3, R8; \
	MOVQ Panel_Cols(AX), R9; \
	MOVQ Panel_Stride(AX), R10; \
	SHLQ $3, R10

// FLUSH adds the four lanes of Y0 to the value at DI, and moves DI on.
#define FLUSH \
	VHADDPD      Y0, Y0, Y0; \
	VEXTRACTF128 $1, Y0, X1; \
	VADDSD       X1, X0, X0; \
	VADDSD       (DI), X0, X0; \
	VMOVSD       X0, (DI); \
	ADDQ         $8, DI

// ADDMUL adds factor times the four values at from to sum.
#define ADDMUL(from, factor, sum) \
	VMULPD from, factor, Y14; \
	VADDPD Y14, sum, sum

#define ZERO2(a, b) \
	VXORPD a, a, a; \
	VXORPD b, b, b

// func sumsAVX2(dst *float64, x *Panel, mask *uint8)
TEXT ·sumsAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), AX
	MOVQ mask+16(FP), DX
	PANEL
	SHRQ $3, R8

column:
	VXORPD Y0, Y0, Y0
	XORQ   CX, CX

rows:
	VPMOVZXBD (DX)(CX*1), X1
	VCVTDQ2PD X1, Y1
	ADDMUL((SI)(CX*8), Y1, Y0)
	ADDQ      $4, CX
	CMPQ      CX, R8
	JLT       rows

	FLUSH
	ADDQ R10, SI
	DECQ R9
	JNZ  column
	VZEROUPPER
	RET

// func centerAVX2(dst, x *Panel, origin *float64, mask *uint8)
TEXT ·centerAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), AX
	MOVQ Panel_Data(AX), DI
	MOVQ Panel_Stride(AX), R11
	MOVQ x+8(FP), AX
	MOVQ origin+16(FP), BX
	MOVQ mask+24(FP), DX
	PANEL
	SHRQ $3, R8

column:
	VBROADCASTSD (BX), Y0
	XORQ         CX, CX
	TESTQ        DX, DX
	JZ           all

marked:
	VPMOVZXBD (DX)(CX*1), X1
	VCVTDQ2PD X1, Y1
	VMOVUPD   (SI)(CX*8), Y2
	VSUBPD    Y0, Y2, Y2
	VMULPD    Y1, Y2, Y2
	VMOVUPD   Y2, (DI)(CX*8)
	ADDQ      $4, CX
	CMPQ      CX, R8
	JLT       marked
	JMP       next

all:
	VMOVUPD (SI)(CX*8), Y1
	VMOVUPD 32(SI)(CX*8), Y2
	VSUBPD  Y0, Y1, Y1
	VSUBPD  Y0, Y2, Y2
	VMOVUPD Y1, (DI)(CX*8)
	VMOVUPD Y2, 32(DI)(CX*8)
	ADDQ    $8, CX
	CMPQ    CX, R8
	JLT     all

next:
	ADDQ $8, BX
	ADDQ R10, SI
	LEAQ (DI)(R11*8), DI
	DECQ R9
	JNZ  column
	VZEROUPPER
	RET

// func gramAVX2(dst *float64, x *Panel)
//
// Column BX meets the R12 columns from DX on: four at a time, then singly.
TEXT ·gramAVX2(SB), NOSPLIT, $0-16
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), AX
	PANEL
	LEAQ (R10)(R10*2), R13
	MOVQ SI, BX
	MOVQ $1, R11

column:
	MOVQ SI, DX
	MOVQ R11, R12

four:
	CMPQ R12, $4
	JLT  one
	ZERO2(Y0, Y1)
	ZERO2(Y2, Y3)
	XORQ CX, CX
	MOVQ DX, AX

fourRows:
	VMOVUPD (BX)(CX*1), Y4
	ADDMUL((AX), Y4, Y0)
	ADDMUL((AX)(R10*1), Y4, Y1)
	ADDMUL((AX)(R10*2), Y4, Y2)
	ADDMUL((AX)(R13*1), Y4, Y3)
	ADDQ    $32, AX
	ADDQ    $32, CX
	CMPQ    CX, R8
	JLT     fourRows

	VHADDPD    Y1, Y0, Y0
	VHADDPD    Y3, Y2, Y2
	VPERM2F128 $0x20, Y2, Y0, Y1
	VPERM2F128 $0x31, Y2, Y0, Y3
	VADDPD     Y3, Y1, Y0
	VADDPD     (DI), Y0, Y0
	VMOVUPD    Y0, (DI)
	ADDQ       $32, DI
	LEAQ       (DX)(R10*4), DX
	SUBQ       $4, R12
	JMP        four

one:
	TESTQ  R12, R12
	JZ     next
	VXORPD Y0, Y0, Y0
	XORQ   CX, CX

oneRows:
	VMOVUPD (BX)(CX*1), Y4
	VMOVUPD 32(BX)(CX*1), Y5
	ADDMUL((DX)(CX*1), Y4, Y0)
	ADDMUL(32(DX)(CX*1), Y5, Y0)
	ADDQ    $64, CX
	CMPQ    CX, R8
	JLT     oneRows

	FLUSH
	ADDQ R10, DX
	DECQ R12
	JMP  one

next:
	ADDQ R10, BX
	INCQ R11
	CMPQ R11, R9
	JLE  column
	VZEROUPPER
	RET

// COMBINE sets Y0 and Y1 to the weighted sum of eight rows of CX columns. The rows
// start at SI and the weights at DX, which moves past them.
#define COMBINE(loop) \
	ZERO2(Y0, Y1); \
	MOVQ SI, AX; \
loop: \
	VBROADCASTSD (DX), Y4; \
	ADDMUL((AX), Y4, Y0); \
	ADDMUL(32(AX), Y4, Y1); \
	ADDQ $8, DX; \
	ADDQ R10, AX; \
	DECQ CX; \
	JNZ  loop

// COMBINE16 is COMBINE for sixteen rows, in Y0 to Y3.
#define COMBINE16(loop) \
	ZERO2(Y0, Y1); \
	ZERO2(Y2, Y3); \
	MOVQ SI, AX; \
loop: \
	VBROADCASTSD (DX), Y4; \
	ADDMUL((AX), Y4, Y0); \
	ADDMUL(32(AX), Y4, Y1); \
	ADDMUL(64(AX), Y4, Y2); \
	ADDMUL(96(AX), Y4, Y3); \
	ADDQ $8, DX; \
	ADDQ R10, AX; \
	DECQ CX; \
	JNZ  loop

// EMIT stores eight results at DI and moves on to the next eight rows.
#define EMIT(a, b) \
	VMOVUPD a, (DI); \
	VMOVUPD b, 32(DI); \
	ADDQ    $64, DI; \
	ADDQ    $64, SI; \
	SUBQ    $64, R8

// func normsAVX2(dst *float64, x *Panel, lower *float64)
TEXT ·normsAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), AX
	PANEL

rows:
	MOVQ lower+16(FP), DX
	MOVQ $1, BX
	ZERO2(Y8, Y9)
	ZERO2(Y10, Y11)
	CMPQ R8, $128
	JLT  eight

sixteen:
	MOVQ BX, CX
	COMBINE16(wide)
	ADDMUL(Y0, Y0, Y8)
	ADDMUL(Y1, Y1, Y9)
	ADDMUL(Y2, Y2, Y10)
	ADDMUL(Y3, Y3, Y11)
	INCQ BX
	CMPQ BX, R9
	JLE  sixteen

	EMIT(Y8, Y9)
	EMIT(Y10, Y11)
	JNZ rows
	VZEROUPPER
	RET

eight:
	MOVQ BX, CX
	COMBINE(narrow)
	ADDMUL(Y0, Y0, Y8)
	ADDMUL(Y1, Y1, Y9)
	INCQ BX
	CMPQ BX, R9
	JLE  eight

	EMIT(Y8, Y9)
	VZEROUPPER
	RET

// func combineAVX2(dst *float64, x *Panel, weights *float64)
TEXT ·combineAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), AX
	PANEL

rows:
	MOVQ weights+16(FP), DX
	MOVQ R9, CX
	CMPQ R8, $128
	JLT  eight
	COMBINE16(wide)
	EMIT(Y0, Y1)
	EMIT(Y2, Y3)
	JNZ  rows
	VZEROUPPER
	RET

eight:
	COMBINE(narrow)
	EMIT(Y0, Y1)
	VZEROUPPER
	RET

// func mixAVX2(dst *float64, x *Panel, terms unsafe.Pointer, count int) (ok bool)
TEXT ·mixAVX2(SB), NOSPLIT, $0-33
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), AX
	PANEL

rows:
	MOVQ terms+16(FP), DX
	MOVQ count+24(FP), CX
	ZERO2(Y0, Y1)

term:
	MOVQ         (DX), AX
	CMPQ         AX, R9
	JCC          done
	IMULQ        R10, AX
	VBROADCASTSD 8(DX), Y4
	ADDMUL((SI)(AX*1), Y4, Y0)
	ADDMUL(32(SI)(AX*1), Y4, Y1)
	ADDQ         $16, DX
	DECQ         CX
	JNZ          term

	EMIT(Y0, Y1)
	JNZ rows

done:
	TESTQ R8, R8
	SETEQ ok+32(FP)
	VZEROUPPER
	RET
