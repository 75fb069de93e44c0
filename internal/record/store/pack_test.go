package store

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

// Whoever may push to a repository chooses these bytes.
func FuzzUnpack(f *testing.F) {
	f.Add([]byte(
		`[{"name":"A-2","metrics":[{"unit":"ns/op"}],"params":[{"name":"n","kind":"int","value":"1"}],` +
			`"counts":[1,2],"processes":[0,1],"values":["1.5 NaN "]}]`))
	f.Fuzz(func(t *testing.T, data []byte) {
		var all []packedResults
		if json.Unmarshal(data, &all) != nil {
			return
		}
		results, err := unpack(packHead{}, all)
		want := 0
		for _, p := range all {
			want += len(p.Counts)
		}
		require.True(t, err != nil || len(results) == want)
	})
}
