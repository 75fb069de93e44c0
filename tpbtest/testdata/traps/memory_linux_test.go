package traps

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

const large = 64 << 20

var (
	global [large]byte
	kept   [][]byte // so that the heap does not clear and reuse them
)

// fresh returns unwritten memory from make. The runtime clears all of an object if any of its pages
// was used before, so another goes first and takes those.
func fresh(size int) []byte {
	kept = append(kept, make([]byte, size), make([]byte, size))
	return kept[len(kept)-1]
}

func scan(k *tpbtest.K, p []byte) {
	for k.Loop() {
		tpbtest.Keep(bytes.IndexByte(p, 1))
	}
}

func mapped(k *tpbtest.K, fd, flags int) []byte {
	p, err := syscall.Mmap(fd, 0, large, syscall.PROT_READ|syscall.PROT_WRITE, flags)
	k.Verify(err)
	return p
}

func BenchmarkUnwritten(b *testing.B) {
	bodies{
		"make":   func(k *tpbtest.K) { scan(k, fresh(large)) },
		"global": func(k *tpbtest.K) { scan(k, global[:]) },
		"huge": func(k *tpbtest.K) {
			p := mapped(k, -1, syscall.MAP_PRIVATE|syscall.MAP_ANON)
			defer syscall.Munmap(p)
			syscall.Madvise(p, syscall.MADV_HUGEPAGE)
			scan(k, p)
		},
	}.run(b)
	b.Run("parallel", func(b *testing.B) {
		p := fresh(large)
		tpbtest.RunParallel(b, func(k *tpbtest.K) { scan(k, p) })
	})
}

// BenchmarkWritten follows BenchmarkUnwritten, whose pages of zeros are still mapped.
func BenchmarkWritten(b *testing.B) {
	bodies{
		"alloc": func(k *tpbtest.K) { scan(k, tpbtest.Alloc[byte](k, large)) },
		"small": func(k *tpbtest.K) { scan(k, fresh(256<<10)) },
		"copied": func(k *tpbtest.K) {
			p := fresh(large)
			copy(p, fresh(large))
			scan(k, p)
		},
		"checked": func(k *tpbtest.K) {
			p := fresh(large)
			scan(k, data)
			tpbtest.Keep(bytes.IndexByte(p, 1))
		},
		"updated": func(k *tpbtest.K) {
			p := fresh(large)
			for k.Loop() {
				for i := 0; i < len(p); i += 4096 {
					p[i]++
				}
			}
		},
		"allocating": func(k *tpbtest.K) {
			for k.Loop() {
				tpbtest.Keep(bytes.IndexByte(fresh(large), 1))
			}
		},
		"collected": func(k *tpbtest.K) {
			pointers := make([]*int, large/8)
			for k.Loop() {
				runtime.GC()
			}
			tpbtest.Keep(pointers)
		},
		"file": func(k *tpbtest.K) {
			f, err := os.Create(filepath.Join(k.B().TempDir(), "holes"))
			k.Verify(err)
			defer f.Close()
			k.Verify(f.Truncate(large))
			scan(k, mapped(k, int(f.Fd()), syscall.MAP_PRIVATE))
		},
	}.run(b)
}
