#include "textflag.h"

#define ADD4 ADD R1, R0; ADD R1, R0; ADD R1, R0; ADD R1, R0
#define ADD16 ADD4; ADD4; ADD4; ADD4

// func addChain(turns, step uint64) uint64
TEXT ·addChain(SB), NOSPLIT, $0-24
	MOVD turns+0(FP), R2
	MOVD step+8(FP), R1
	MOVD ZR, R0

loop:
	ADD16
	ADD16
	ADD16
	ADD16
	SUBS $1, R2
	BNE  loop
	MOVD R0, ret+16(FP)
	RET
