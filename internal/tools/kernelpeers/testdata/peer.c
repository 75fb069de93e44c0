/* The streaming kernels as plain C loops, for the compiler to vectorise.
 * Usage: peer KERNEL KIB SECONDS. It prints MB/s. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define KERNEL(name) __attribute__((noinline)) static void name(double *restrict a, const double *restrict b, const double *restrict c, long n)

/* Not constants, as they are parameters on the other side too. */
double s = 0.42, total;
long stride = 8, jump = 8;

KERNEL(triad) { double t = s; for (long i = 0; i < n; i++) a[i] = b[i] + t * c[i]; }
KERNEL(scale) { double t = s; for (long i = 0; i < n; i++) a[i] = t * b[i]; }
KERNEL(axpy) { double t = s; for (long i = 0; i < n; i++) a[i] += t * b[i]; }
KERNEL(copy) { for (long i = 0; i < n; i++) a[i] = b[i]; }
KERNEL(add) { for (long i = 0; i < n; i++) a[i] = b[i] + c[i]; }

KERNEL(sum) {
	double t = 0;
#pragma omp simd reduction(+ : t)
	for (long i = 0; i < n; i++) t += a[i];
	total = t;
}

KERNEL(striad) {
	double t = s;
	for (long at = 0, w = stride, period = stride + jump; at + period <= n; at += period)
		for (long i = at; i < at + w; i++) a[i] = b[i] + t * c[i];
}

KERNEL(staxpy) {
	double t = s;
	for (long at = 0, w = stride, period = stride + jump; at + period <= n; at += period)
		for (long i = at; i < at + w; i++) a[i] += t * b[i];
}

static const struct {
	const char *name;
	void (*step)(double *, const double *, const double *, long);
	int arrays, bytes, stanzas;
} kernels[] = {
	{"Triad", triad, 3, 24}, {"RTriad", triad, 3, 24}, {"Scale", scale, 2, 16}, {"Axpy", axpy, 2, 24}, {"Sum", sum, 1, 8},
	{"STriad", striad, 3, 24, 1}, {"STaxpy", staxpy, 2, 24, 1},
	{"Stream/Copy", copy, 3, 16}, {"Stream/Scale", scale, 3, 16}, {"Stream/Add", add, 3, 24}, {"Stream/Triad", triad, 3, 24},
};

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
	for (size_t k = 0; argc == 4 && k < sizeof kernels / sizeof *kernels; k++) {
		if (strcmp(argv[1], kernels[k].name)) continue;
		long n = atol(argv[2]) * 1024 / 8 / kernels[k].arrays;
		double *x[3] = {0}, seconds = atof(argv[3]), start, spent;
		for (int i = 0; i < kernels[k].arrays; i++) {
			if (!(x[i] = aligned_alloc(64, (8 * n + 63) / 64 * 64))) return 1;
			for (long j = 0; j < n; j++) x[i][j] = i + 1;
		}
		long batch = 1 + 1000000 / n, steps = 0;
		/* The first round is the warm-up. */
		for (int round = 0; round < 2; round++)
			for (start = now(), steps = 0; (spent = now() - start) < (round ? seconds : seconds / 10); steps += batch)
				for (long i = 0; i < batch; i++) {
					kernels[k].step(x[0], x[1], x[2], n);
					__asm__ volatile("" ::: "memory");
				}
		if (kernels[k].stanzas) n = n / (stride + jump) * stride;
		printf("%.2f MB/s\n", 1e-6 * kernels[k].bytes * n * steps / spent);
		return 0;
	}
	fprintf(stderr, "usage: peer KERNEL KIB SECONDS\n");
	return 2;
}
