#include "textflag.h"

// Valgrind knows a request by four rotations that add up to none, and an OR of a
// register with itself.
TEXT ·ClientRequest(SB), NOSPLIT, $0-8
	MOVD words+0(FP), R4
	MOVD ZR, R3
	ROR  $3, R12
	ROR  $13, R12
	ROR  $51, R12
	ROR  $61, R12
	ORR  R10, R10, R10
	RET

TEXT ·FeatureLeaf(SB), NOSPLIT, $0-16
	MOVW ZR, ebx+8(FP)
	MOVW ZR, ecx+12(FP)
	RET
