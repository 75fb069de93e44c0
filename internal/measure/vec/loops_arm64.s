#include "textflag.h"

// Instructions on pairs of doubles that the assembler lacks. Operands are
// register numbers.
#define FMUL2D(d, n, m) WORD $(0x6e60dc00 | ((m)<<16) | ((n)<<5) | (d))
#define FADD2D(d, n, m) WORD $(0x4e60d400 | ((m)<<16) | ((n)<<5) | (d))
#define STNPQ(t1, t2, n, offset) WORD $(0xac000000 | (((offset)/16)<<15) | ((t2)<<10) | ((n)<<5) | (t1))

// A group of eight is computed into V0 to V3. R0, R1 and R2 walk a, b and c, and
// V31 holds s.
#define COPY VLD1.P 64(R1), [V0.D2, V1.D2, V2.D2, V3.D2]
#define LOADC VLD1.P 64(R2), [V4.D2, V5.D2, V6.D2, V7.D2]
#define SCALE COPY; FMUL2D(0, 0, 31); FMUL2D(1, 1, 31); FMUL2D(2, 2, 31); FMUL2D(3, 3, 31)
#define SUM4 FADD2D(0, 0, 4); FADD2D(1, 1, 5); FADD2D(2, 2, 6); FADD2D(3, 3, 7)
#define PLUS COPY; LOADC; SUM4
#define FUSE \
	VFMLA V31.D2, V4.D2, V0.D2; \
	VFMLA V31.D2, V5.D2, V1.D2; \
	VFMLA V31.D2, V6.D2, V2.D2; \
	VFMLA V31.D2, V7.D2, V3.D2
#define TRIAD COPY; LOADC; FUSE
#define AXPY \
	VLD1   (R0), [V0.D2, V1.D2, V2.D2, V3.D2];   \
	VLD1.P 64(R1), [V4.D2, V5.D2, V6.D2, V7.D2]; \
	FUSE

#define CACHED VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
#define BYPASS STNPQ(0, 1, 0, 0); STNPQ(2, 3, 0, 32); ADD $64, R0

#define STANZAS(COMPUTE, STORE) \
	MOVD  a+0(FP), R0;       \
	MOVD  b+8(FP), R1;       \
	MOVD  c+16(FP), R2;      \
	MOVD  stride+24(FP), R3; \
	FMOVD s+32(FP), F31;     \
	MOVD  blocks+40(FP), R4; \
	MOVD  period+48(FP), R5; \
	VDUP  V31.D[0], V31.D2;  \
	SUB   R3, R5;            \
block:                       \
	MOVD R3, R6;             \
eight:                       \
	COMPUTE;                 \
	STORE;                   \
	SUBS $8, R6;             \
	BNE  eight;              \
	ADD  R5<<3, R0;          \
	ADD  R5<<3, R1;          \
	ADD  R5<<3, R2;          \
	SUBS $1, R4;             \
	BNE  block;              \
	RET

TEXT ·copyNEON(SB), NOSPLIT, $0-56
	STANZAS(COPY, CACHED)

TEXT ·copyNEONNT(SB), NOSPLIT, $0-56
	STANZAS(COPY, BYPASS)

TEXT ·scaleNEON(SB), NOSPLIT, $0-56
	STANZAS(SCALE, CACHED)

TEXT ·scaleNEONNT(SB), NOSPLIT, $0-56
	STANZAS(SCALE, BYPASS)

TEXT ·addNEON(SB), NOSPLIT, $0-56
	STANZAS(PLUS, CACHED)

TEXT ·addNEONNT(SB), NOSPLIT, $0-56
	STANZAS(PLUS, BYPASS)

TEXT ·triadNEON(SB), NOSPLIT, $0-56
	STANZAS(TRIAD, CACHED)

TEXT ·triadNEONNT(SB), NOSPLIT, $0-56
	STANZAS(TRIAD, BYPASS)

TEXT ·axpyNEON(SB), NOSPLIT, $0-56
	STANZAS(AXPY, CACHED)

#define ZERO4(a, b, c, d) VEOR a, a, a; VEOR b, b, b; VEOR c, c, c; VEOR d, d, d
#define ADD4(to, from) FADD2D(to, to, from); FADD2D(to+1, to+1, from+1); FADD2D(to+2, to+2, from+2); FADD2D(to+3, to+3, from+3)

// TOTAL adds up V0 to V7 into F0.
#define TOTAL \
	SUM4; FADD2D(0, 0, 1); FADD2D(2, 2, 3); FADD2D(0, 0, 2); \
	VDUP  V0.D[1], V1.D2; \
	FADDD F1, F0

TEXT ·sumNEON(SB), NOSPLIT, $0-24
	MOVD a+0(FP), R0
	MOVD n+8(FP), R1
	ZERO4(V0.B16, V1.B16, V2.B16, V3.B16)
	ZERO4(V4.B16, V5.B16, V6.B16, V7.B16)

sixteen:
	VLD1.P 64(R0), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1.P 64(R0), [V20.D2, V21.D2, V22.D2, V23.D2]
	ADD4(0, 16)
	ADD4(4, 20)
	SUBS   $16, R1
	BNE    sixteen
	TOTAL
	FMOVD  F0, ret+16(FP)
	RET

#define FMA4(a, b, c, d) VFMLA V31.D2, V31.D2, a; VFMLA V31.D2, V31.D2, b; VFMLA V31.D2, V31.D2, c; VFMLA V31.D2, V31.D2, d

// Sixteen chains fill four pipes with a latency of four.
TEXT ·fmaNEON(SB), NOSPLIT, $0-16
	MOVD  n+0(FP), R0
	FMOVD $1.0, F31
	VDUP  V31.D[0], V31.D2
	ZERO4(V0.B16, V1.B16, V2.B16, V3.B16)
	ZERO4(V4.B16, V5.B16, V6.B16, V7.B16)
	ZERO4(V16.B16, V17.B16, V18.B16, V19.B16)
	ZERO4(V20.B16, V21.B16, V22.B16, V23.B16)

turn:
	FMA4(V0.D2, V1.D2, V2.D2, V3.D2)
	FMA4(V4.D2, V5.D2, V6.D2, V7.D2)
	FMA4(V16.D2, V17.D2, V18.D2, V19.D2)
	FMA4(V20.D2, V21.D2, V22.D2, V23.D2)
	SUBS  $1, R0
	BNE   turn
	ADD4(0, 16)
	ADD4(4, 20)
	TOTAL
	FMOVD F0, ret+8(FP)
	RET
