package lockstep

import (
	"encoding/hex"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
)

// Binaries of other releases speak version 1 as it is spelled out here.

func TestFramesOfVersion1(t *testing.T) {
	var f frame
	order := Order{Step: Measure, Ops: 3, Batch: 4, CPU: -1, OneProc: true}
	f.putOrder(order)
	assert.Equal(t, "0100000000000000"+"0200000000000000"+"0300000000000000"+"0400000000000000"+"ffffffffffffffff"+"0100000000000000"+"0000000000000000"+"0000000000000000", hex.EncodeToString(f[:]))
	assert.Equal(t, order, f.order())

	reply := Reply{Elapsed: 8, Wall: 5, Collections: 2, Batch: 6, Goroutines: 7, Alone: true, Queued: 3}
	f.putReply(reply)
	assert.Equal(t, "0100000000000000"+"0000000000002040"+"0500000000000000"+"0000000000000040"+"0600000000000000"+"0700000000000000"+"0100000000000000"+"0300000000000000", hex.EncodeToString(f[:]))
	assert.Equal(t, reply, f.reply())

	require.NoError(t, f.check())
	f[0] = 2
	assert.ErrorContains(t, f.check(), "protocol 2")
}

func TestResultOfVersion1(t *testing.T) {
	var got result.Result
	require.NoError(t, json.Unmarshal([]byte(`{"Name":"A-2","Config":[{"Key":"pkg","Value":"p"}],"Iters":9,
		"Metrics":[{"Unit":"ns/op","Value":1.5,"Better":1,"Estimate":true,"Samples":[2],"Taken":3}],"Detail":{"Timer":"cpu"}}`), &got))
	assert.Equal(t, result.Result{
		Name: "A-2", Config: result.Config{{Key: "pkg", Value: "p"}}, Iters: 9,
		Metrics: []result.Metric{{Unit: "ns/op", Value: 1.5, Better: result.Lower, Estimate: true, Samples: []float64{2}, Taken: 3}},
		Detail:  &result.Detail{Timer: "cpu"},
	}, got)
}

func TestAnswer(t *testing.T) {
	name, version, ok := ParseAnswer("    TPBench: takes turns by protocol 12 in BenchmarkA/n=1\n")
	assert.True(t, ok)
	assert.Equal(t, "BenchmarkA/n=1", name)
	assert.Equal(t, 12, version)
}
