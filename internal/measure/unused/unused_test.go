package unused

// The tests of Find as a whole are those of package tpbtest, which has a fixture of loops.

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCallsAreRecognised(t *testing.T) {
	function := reflect.ValueOf(runtime.GC).Pointer()
	assert.True(t, callsOnX86([]byte{0xe8, 0xf0, 0xff, 0xff, 0xff}, function+11), "CALL to 16 bytes back")
	assert.False(t, callsOnX86([]byte{0xe8, 0, 0, 0, 0x70}, function), "no function is there")
	assert.True(t, callsOnX86([]byte{0xff, 0xd1}, function), "CALL CX")
	assert.False(t, callsOnX86([]byte{0xff, 0xc1}, function), "INCL CX")
	assert.False(t, callsOnX86([]byte{0xe8}, function), "the last byte of a function")

	for instruction, want := range map[uint32]bool{
		0x97fffffc: true,  // BL to 16 bytes back
		0xd63f0020: true,  // BLR R1
		0x17fffffc: false, // B
		0xd65f03c0: false, // RET
	} {
		text := binary.LittleEndian.AppendUint32(nil, instruction)
		assert.Equal(t, want, callsOnARM64(text, function+16), "%#x", instruction)
	}
}

func TestOnlyTheSourceThatWasBuiltIsRead(t *testing.T) {
	name := filepath.ToSlash(filepath.Join(t.TempDir(), "a.go"))
	loop := runtime.Frame{File: name, Line: 1}
	assert.Nil(t, newSource(loop).file(name), "missing")

	require.NoError(t, os.WriteFile(name, []byte("package a\n"), 0o644))
	built := newSource(loop).built
	require.NoError(t, os.Chtimes(name, built, built.Add(time.Hour)))
	assert.Nil(t, newSource(loop).file(name), "edited")

	require.NoError(t, os.Chtimes(name, built, built.Add(-time.Hour)))
	assert.NotNil(t, newSource(loop).file(name))
}
