#include "textflag.h"

// The first fence waits for earlier instructions, and the second holds back
// later ones. CPUID would do both, but it traps under a hypervisor.
TEXT ·counter(SB), NOSPLIT, $0-8
	LFENCE
	RDTSC
	LFENCE
	SHLQ $32, DX
	ORQ  DX, AX
	MOVQ AX, ret+0(FP)
	RET
