#include "textflag.h"

#define ADD4 ADDQ BX, AX; ADDQ BX, AX; ADDQ BX, AX; ADDQ BX, AX
#define ADD16 ADD4; ADD4; ADD4; ADD4

// func addChain(turns, step uint64) uint64
TEXT ·addChain(SB), NOSPLIT, $0-24
	MOVQ turns+0(FP), CX
	MOVQ step+8(FP), BX
	XORL AX, AX
	PCALIGN $32

loop:
	ADD16
	ADD16
	ADD16
	ADD16
	DECQ CX
	JNZ  loop
	MOVQ AX, ret+16(FP)
	RET
