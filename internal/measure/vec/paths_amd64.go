package vec

import "golang.org/x/sys/cpu"

//go:generate go run -C gen . -out ../loops_amd64.s -stubs ../loops_amd64.go -pkg vec

func vectorPaths() (paths []Path) {
	if cpu.X86.HasAVX512F && cpu.X86.HasBMI2 {
		paths = append(paths, Path{
			Name:      "avx512",
			stores:    stores{copyAVX512, scaleAVX512, addAVX512, triadAVX512},
			streaming: &stores{copyAVX512NT, scaleAVX512NT, addAVX512NT, triadAVX512NT},
			axpy:      axpyAVX512, striad: triadAVX512Stanzas, staxpy: axpyAVX512Stanzas,
			sum: sumAVX512, fma: fmaAVX512, fmaWidth: 12 * 8,
		})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		paths = append(paths, Path{
			Name:      "avx2",
			stores:    stores{copyAVX2, scaleAVX2, addAVX2, triadAVX2},
			streaming: &stores{copyAVX2NT, scaleAVX2NT, addAVX2NT, triadAVX2NT},
			axpy:      axpyAVX2, striad: triadAVX2Stanzas, staxpy: axpyAVX2Stanzas,
			sum: sumAVX2, fma: fmaAVX2, fmaWidth: 12 * 4,
		})
	}
	return paths
}
