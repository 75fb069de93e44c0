package warnings

import (
	"math/rand/v2"
	"runtime/debug"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
)

func tree(files map[string]string) fstest.MapFS {
	root := fstest.MapFS{}
	for name, content := range files {
		root[name] = &fstest.MapFile{Data: []byte(content)}
	}
	return root
}

func TestBuild(t *testing.T) {
	assert.Empty(t,
		Build(result.BuildOf([]debug.BuildSetting{{Key: "-gcflags", Value: "-m"}, {Key: "-tags", Value: "race"}})))
	assert.Len(t, Build(result.BuildOf([]debug.BuildSetting{
		{Key: "-race", Value: "true"}, {Key: "-gcflags", Value: "all=-N -l"},
	}).With(result.Covered)), 3)
}

func TestScaling(t *testing.T) {
	const cpu = "sys/devices/system/cpu/cpu"
	root := tree(map[string]string{
		cpu + "0/cpufreq/scaling_governor": "performance\n",
		cpu + "1/cpufreq/scaling_governor": "schedutil\n",
		cpu + "2/cpufreq/scaling_governor": "powersave\n",
		cpu + "2/cpufreq/scaling_min_freq": "2000000\n",
		cpu + "2/cpufreq/scaling_max_freq": "2000000\n",
	})
	assert.Empty(t, Scaling(root, []int{0, 2, 3}))
	assert.Contains(t, Scaling(root, []int{0, 1})[0].Text, "schedutil")
}

func TestThrottles(t *testing.T) {
	assert.Zero(t, Throttles(tree(nil)))
	assert.EqualValues(t, 12, Throttles(tree(map[string]string{
		"proc/self/cgroup":           "0::/a/b\n",
		"sys/fs/cgroup/a/b/cpu.stat": "usage_usec 1\nnr_throttled 5\n",
		"sys/fs/cgroup/a/cpu.stat":   "nr_throttled 7\nthrottled_usec 9\n",
	})))
	assert.EqualValues(t, 3, Throttles(tree(map[string]string{
		"proc/self/cgroup":                   "4:cpuset:/x\n3:cpu,cpuacct:/docker/x\n",
		"sys/fs/cgroup/cpu,cpuacct/cpu.stat": "nr_throttled 3\n",
	})))
}

func TestDrift(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	series := func(level func(at float64) float64) []float64 {
		xs := make([]float64, 2000)
		for i := range xs {
			xs[i] = level(float64(i)/2000) * (1 + 0.05*rng.ExpFloat64())
		}
		return xs
	}
	assert.Contains(t, Drift(series(func(at float64) float64 { return 1 + 0.3*at }))[0].Text, "rose")
	assert.Contains(t, Drift(series(func(at float64) float64 { return 1 + 1/(1+3*at) }))[0].Text, "fell")
	assert.Empty(t, Drift(series(func(at float64) float64 { return 1 + 0.05*at })))
	assert.Empty(t, Drift(series(func(at float64) float64 { return 1 + float64(int(2*at)) })),
		"one step is a neighbour's doing")
	assert.Empty(t, Drift([]float64{1, 2, 3}))
}
