package follow

import (
	"encoding/hex"
	"encoding/json"
	"math/rand"
	"testing"
	"testing/quick"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
)

// Binaries of other releases speak version 1 as it is spelled out here.

func TestFramesOfVersion1(t *testing.T) {
	f := Frame{Version: Wrapped}
	order := Order{Step: Measure, Ops: 3, Batch: 4, CPU: -1, OneProc: true}
	f.PutOrder(order)
	assert.Equal(t, "0100000000000000"+"0200000000000000"+"0300000000000000"+"0400000000000000"+"ffffffffffffffff"+"0100000000000000"+"0000000000000000"+"0000000000000000", hex.EncodeToString(f.Bytes()))
	gotOrder, err := f.order()
	require.NoError(t, err)
	assert.Equal(t, order, gotOrder)

	reply := Reply{Elapsed: 8, Wall: 5, Collections: 2, Batch: 6, Goroutines: 7, Alone: true, Queued: 3}
	f.putReply(reply)
	assert.Equal(t, "0100000000000000"+"0000000000002040"+"0500000000000000"+"0000000000000040"+"0600000000000000"+"0700000000000000"+"0100000000000000"+"0300000000000000", hex.EncodeToString(f.Bytes()))
	gotReply, err := f.Reply()
	require.NoError(t, err)
	assert.Equal(t, reply, gotReply)

	f.Bytes()[0] = 2
	_, err = f.Reply()
	assert.ErrorContains(t, err, "protocol 2")
}

func TestPlainFramesCarryEveryField(t *testing.T) {
	f, config := Frame{Version: Plain}, &quick.Config{Rand: rand.New(rand.NewSource(1))}
	assert.NoError(t, quick.Check(func(o Order, r Reply) bool {
		f.PutOrder(o)
		gotOrder, _ := f.order()
		f.putReply(r)
		gotReply, _ := f.Reply()
		return gotOrder == o && gotReply == r
	}, config))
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
	assert.Equal(t, Version(12), version)
}
