package render

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"io"

	"github.com/tpbench/tpbench/internal/text"
)

// A List is a plain table, whose rows are of type T in JSON and words otherwise.
type List[T any] struct {
	// Name is the key of the rows in JSON.
	Name string
	Head []string

	rows  []T
	words [][]string
}

// Add appends a row, with a word for each column of the head.
func (l *List[T]) Add(row T, words ...string) {
	l.rows, l.words = append(l.rows, row), append(l.words, words)
}

// Write writes the list as text, CSV or JSON.
func (l List[T]) Write(w io.Writer, format Format) error {
	switch format {
	case JSON:
		rows, err := json.Marshal(append([]T{}, l.rows...))
		if err != nil {
			return err
		}
		return WriteJSON(w, map[string]json.RawMessage{"version": []byte("1"), l.Name: rows})
	case CSV:
		lines := [][]string{l.Head}
		for _, words := range l.words {
			lines = append(lines, mapped(words, text.Cell))
		}
		return csv.NewWriter(w).WriteAll(lines)
	}
	asField := func(word string) field { return field{text: word} }
	b := block{head: mapped(l.Head, asField)}
	for _, words := range l.words {
		b.lines = append(b.lines, mapped(words, asField))
	}
	if len(b.lines) > 0 {
		b.dropEmptyColumns()
	}
	out := bufio.NewWriter(w)
	writeGrid(out, b, false)
	return out.Flush()
}

func mapped[A, B any](list []A, f func(A) B) []B {
	out := make([]B, len(list))
	for i, a := range list {
		out[i] = f(a)
	}
	return out
}
