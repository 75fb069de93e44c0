#include "textflag.h"

#define TEN(op) op; op; op; op; op; op; op; op; op; op
#define MULTIPLY IMULQ BX, AX
#define LOAD MOVQ (AX), AX

// func multiply(tens int, factor uint64) uint64
TEXT ·multiply(SB), NOSPLIT, $0-24
	MOVQ tens+0(FP), CX
	MOVQ factor+8(FP), BX
	MOVQ BX, AX

loop:
	TEN(MULTIPLY)
	DECQ CX
	JNZ  loop
	MOVQ AX, ret+16(FP)
	RET

// func chase(tens int, from *link) *link
TEXT ·chase(SB), NOSPLIT, $0-24
	MOVQ tens+0(FP), CX
	MOVQ from+8(FP), AX

loop:
	TEN(LOAD)
	DECQ CX
	JNZ  loop
	MOVQ AX, ret+16(FP)
	RET
