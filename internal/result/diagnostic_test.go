package result

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestADiagnosticIsSaidOnce(t *testing.T) {
	var all Diagnostics
	for _, name := range []string{"A", "B", "A"} {
		all.Add(Warning, "Mind.")
		all.AddFor(Note, name, "sleeps")
		all.Merge(Diagnostic{Severity: Note, Topic: "slow", Benchmarks: []string{name}, Text: "is slow as " + name})
	}
	want := []string{"A sleeps. The same holds for B.", "A is slow as A. The same holds for B.", "Mind."}
	assert.Equal(t, want, all.Texts(Note, Warning))
	assert.False(t, all.HasError())
}

func TestTheLooksSpendNoMoreThanAll(t *testing.T) {
	spent := 0.0
	for launches := 1; launches < 5000; launches++ {
		spent += EarlyShare(launches)
		assert.LessOrEqual(t, spent+LastShare(launches), 1+1e-12)
	}
}
