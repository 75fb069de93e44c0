package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

func TestJobsMayRunInAnyOrder(t *testing.T) {
	var news []store.Run
	olds := map[string]store.Run{}
	for _, pair := range []string{"bc", "ab", "cd"} {
		olds[pair] = store.Run{Run: result.Run{Commit: pair[:1]}}
		news = append(news, store.Run{Run: result.Run{Commit: pair[1:], Pair: pair}})
	}
	assert.Equal(t, []string{"a", "b", "c", "d"}, basesFirst(news, olds))
}
