package simulate

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestWhatIsTooLongIsKnownBeforehand(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		job  Job
		want string
	}{
		"scalar":                  {Job{Hurried: true, Each: 50 * ms}, ""},
		"long":                    {Job{Hurried: true, Each: 200 * ms}, "one operation"},
		"long, and waited for":    {Job{Each: 200 * ms}, ""},
		"too long to wait for":    {Job{Each: 2000 * ms}, "one operation"},
		"vectors":                 {Job{Hurried: true, Each: 20 * ms, Bytes: 1e10}, "one operation"},
		"bytes that are not read": {Job{Hurried: true, Each: 100, Bytes: 1e12}, ""},
		"set-up":                  {Job{Hurried: true, Each: 1, SetUp: 5000 * ms}, "the set-up"},
	} {
		err := c.job.checkLength()
		if c.want == "" {
			assert.NoError(t, err, name)
			continue
		}
		assert.ErrorIs(t, err, ErrTooLong, name)
		assert.ErrorContains(t, err, c.want, name)
	}
}

func TestOnlyWhatMakesNoProgressHasHung(t *testing.T) {
	const s = time.Second
	quick := Job{Hurried: true, Each: time.Microsecond}
	long := Job{Hurried: true, Each: 50 * time.Millisecond}
	for name, c := range map[string]struct {
		job   Job
		stall stall
		want  error
	}{
		"starting":                 {long, stall{busy: 20 * s}, nil},
		"asleep":                   {long, stall{idle: 40 * s}, errHung},
		"asleep in a long set-up":  {Job{SetUp: 20 * s}, stall{idle: 40 * s}, nil},
		"a slow set-up":            {long, stall{busy: 60 * s}, errTooSlow},
		"a slow first operation":   {long, stall{busy: 10 * s, started: true}, errTooSlow},
		"a first call that builds": {quick, stall{busy: 10 * s, started: true}, nil},
		"spinning":                 {quick, stall{busy: 40 * s, started: true}, errHung},
		"slower as it goes":        {quick, stall{busy: 60 * s, started: true, operated: true}, errTooSlow},
		"many operations asked": {Job{Each: s / 10, Ops: 100},
			stall{busy: 300 * s, started: true, operated: true}, nil},
	} {
		assert.Equal(t, c.want, c.job.judge(c.stall), name)
	}
}
