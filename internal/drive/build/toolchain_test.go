package build

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestOlderThan(t *testing.T) {
	for goVersion, old := range map[string]bool{
		"": true, "go1.9": true, "go1.22.12": true, "go1.22.1 X:rangefunc": true,
		"go1.23rc1": false, "go1.23.0": false, "go1.26.8-custom": false, "devel go1.28-abcdef": false,
	} {
		assert.Equal(t, old, olderThan(goVersion, layoutsGo), goVersion)
	}
}

func TestAFileThatLingersIsRemovedLater(t *testing.T) {
	var slept time.Duration
	sleep := func(d time.Duration) { slept += d }
	freeAfter := func(d time.Duration) func() error {
		return func() error {
			if slept < d {
				return errors.New("access is denied")
			}
			return nil
		}
	}
	assert.Error(t, patiently(false, sleep, freeAfter(time.Second)))
	assert.NoError(t, patiently(true, sleep, freeAfter(time.Second)))
	assert.Error(t, patiently(true, sleep, freeAfter(time.Minute)))
	assert.Less(t, slept, 4*time.Second)
}
