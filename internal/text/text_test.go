package text

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPlain(t *testing.T) {
	for in, want := range map[string]string{
		"Sum/µ=1 ok":     "Sum/µ=1 ok",
		"a\nkey: b":      `a\nkey: b`,
		"\x1b[31mred":    `\x1b[31mred`,
		"bad\xffbyte":    `bad\xffbyte`,
		"flip\u202etext": `flip\u202etext`,
	} {
		assert.Equal(t, want, Plain(in))
	}
}

func TestProse(t *testing.T) {
	assert.Equal(t, "a", List([]string{"a"}))
	assert.Equal(t, "a, b and c", List([]string{"a", "b", "c"}))
	assert.Equal(t, "1 row, 0 rows", Count(1, "row")+", "+Count(0, "row"))
}
