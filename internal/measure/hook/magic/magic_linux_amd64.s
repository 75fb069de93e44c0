#include "textflag.h"

// Valgrind knows a request by four rotations that add up to none, and an exchange of
// a register with itself.
TEXT ·ClientRequest(SB), NOSPLIT, $0-8
	MOVQ  words+0(FP), AX
	XORL  DX, DX
	ROLQ  $3, DI
	ROLQ  $13, DI
	ROLQ  $61, DI
	ROLQ  $51, DI
	XCHGQ BX, BX
	RET

TEXT ·FeatureLeaf(SB), NOSPLIT, $0-16
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL BX, ebx+8(FP)
	MOVL CX, ecx+12(FP)
	RET
