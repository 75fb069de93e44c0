package memory

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func spanOf[T any](s []T) span {
	start := uint64(uintptr(unsafe.Pointer(&s[0])))
	return span{start, start + uint64(len(s))*uint64(unsafe.Sizeof(s[0]))}
}

func mapAnonymous(tb testing.TB, size, advice int) []byte {
	p, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	require.NoError(tb, err)
	tb.Cleanup(func() { assert.NoError(tb, unix.Munmap(p)) })
	_ = unix.Madvise(p, advice) // fails on a kernel without huge pages
	return p
}

func TestBothWaysFindExactlyThePagesOfZeros(t *testing.T) {
	// Of every three pages one is written, one is read and one is left alone: more spans than one scan returns.
	page := os.Getpagesize()
	small := mapAnonymous(t, 3*1500*page, unix.MADV_NOHUGEPAGE)
	var want []span
	for i := 0; i < len(small); i += 3 * page {
		small[i] = 1
		require.Zero(t, small[i+page])
		want = append(want, spanOf(small[i+page:][:page]))
	}
	huge := wholeHugePages(mapAnonymous(t, 5*hugePage, unix.MADV_HUGEPAGE))
	require.Equal(t, -1, bytes.IndexByte(huge, 1))
	noHugeZeros, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/use_zero_page")

	pagemap, err := os.Open("/proc/self/pagemap")
	if err != nil {
		t.Skip("needs the page map:", err)
	}
	defer func() { assert.NoError(t, pagemap.Close()) }()
	ways := map[string]func(*os.File, []span) ([]span, error){"scan": scanPagemap, "read": readPagemap}
	for name, find := range ways {
		t.Run(name, func(t *testing.T) {
			got, err := find(pagemap, []span{spanOf(small)})
			if name == "scan" && err != nil && strings.Contains(err.Error(), "ioctl") {
				t.Skip("needs Linux 6.7:", err)
			}
			require.NoError(t, err)
			assert.Equal(t, want, got)
			if string(noHugeZeros) != "0\n" {
				got, err = find(pagemap, []span{spanOf(huge)})
				require.NoError(t, err)
				assert.Equal(t, []span{spanOf(huge)}, got)
			}
		})
	}
}

func TestOnlyAnonymousMappingsAreSearched(t *testing.T) {
	assert.Equal(t, []span{{0x2000, 0x4000}, {0x8000, 0x9000}}, anonymous(`1000-2000 rw-p 00000000 fe:00 77 /bin/a b
2000-3000 rw-p 00000000 00:00 0
3000-4000 r--p 00000000 00:00 0 [anon: Go: heap]
4000-5000 ---p 00000000 00:00 0
5000-6000 rw-s 00000000 00:01 9 /dev/zero (deleted)
6000-7000 r--p 00000000 00:00 0 [vvar]
8000-9000 rw-p 00000000 00:00 0 [stack]
`))
}

func TestEveryPageOfAllocIsItsOwn(t *testing.T) {
	plain, err := Alloc[byte](new(Arena), 9<<20+1)
	require.NoError(t, err)
	pointers, err := Alloc[*int](new(Arena), 1<<20+1)
	require.NoError(t, err)
	require.Equal(t, -1, bytes.IndexByte(plain, 1))
	for _, p := range pointers {
		if p != nil {
			t.Fatal("an element is not nil")
		}
	}
	zeros, err := zeroPages()
	if err != nil {
		t.Skip("needs the page map:", err)
	}
	for _, s := range []span{spanOf(plain), spanOf(pointers)} {
		assert.Equal(t, s.end-s.start, added(zeros, []span{s}))
	}
	runtime.KeepAlive(plain)
	runtime.KeepAlive(pointers)
}

// advised reports whether huge pages have been asked for at an address.
func advised(t *testing.T, address uint64) bool {
	smaps, err := os.ReadFile("/proc/self/smaps")
	require.NoError(t, err)
	var inside bool
	for line := range strings.Lines(string(smaps)) {
		var s span
		if _, err := fmt.Sscanf(line, "%x-%x", &s.start, &s.end); err == nil {
			inside = s.start <= address && address < s.end
		} else if inside && strings.HasPrefix(line, "VmFlags:") {
			return strings.Contains(line, " hg")
		}
	}
	return false
}

func TestHugePagesAreAskedForWhileTheSliceLives(t *testing.T) {
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil {
		t.Skip("needs transparent huge pages:", err)
	}
	s, err := Alloc[float64](new(Arena), 100)
	require.NoError(t, err)
	address := spanOf(s).start
	assert.Zero(t, address%hugePage)
	runtime.GC()
	assert.True(t, advised(t, address))
	runtime.KeepAlive(s)
	assert.Eventually(t, func() bool {
		runtime.GC()
		return !advised(t, address)
	}, time.Minute, time.Millisecond)
}

// BenchmarkWatch is what each benchmark pays, outside its loop, for each GiB in small pages.
func BenchmarkWatch(b *testing.B) {
	touch(mapAnonymous(b, 1<<30, unix.MADV_NOHUGEPAGE))
	for b.Loop() {
		StartWatch().Unwritten()
	}
}
