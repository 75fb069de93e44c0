#include "textflag.h"

// func readCounter(n uint32) uint64
TEXT ·readCounter(SB), NOSPLIT, $0-16
	MOVL n+0(FP), CX
	LFENCE // earlier instructions finish before the reading
	RDPMC
	LFENCE // and later ones start after it
	SHLQ $32, DX
	ORQ  DX, AX
	MOVQ AX, ret+8(FP)
	RET

// func readClock() uint64
TEXT ·readClock(SB), NOSPLIT, $0-8
	RDTSC
	SHLQ $32, DX
	ORQ  DX, AX
	MOVQ AX, ret+0(FP)
	RET
