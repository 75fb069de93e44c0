package simulate

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzDump(f *testing.F) {
	f.Add("creator: callgrind-3.19.0\npart: 1\nthread: 1\ndesc: Trigger: " +
		"Client Request: x\nevents: Ir Dr\nob=/a\n0x10 5 1\ncalls=1 0x20\n0x14 9\n")
	f.Fuzz(func(t *testing.T, text string) {
		d, err := readDump(strings.NewReader(text))
		if err != nil {
			return
		}
		for _, s := range d.stretches {
			for _, costs := range s.costs {
				require.Len(t, costs, len(d.events))
			}
		}
	})
}
