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
	// Width is that of the terminal, or 0 for lines of any length. Where text is too wide, Short
	// gives the words of some columns another form, by their heads. Other words lose their middle.
	Width int
	Short map[string]func(string) string

	rows  []T
	words [][]string
}

// Add appends a row, with a word for each column of the head.
func (l *List[T]) Add(row T, words ...string) {
	l.rows = append(l.rows, row)
	l.words = append(l.words, words)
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
	asFields := func(words []string) (line []field) {
		for col, word := range words {
			f := field{text: word, overflow: elided}
			if short := l.Short[l.Head[col]]; short != nil {
				f = field{text: word, short: short(word), yields: abbreviate}
			}
			line = append(line, f)
		}
		return line
	}
	out := screen{Writer: bufio.NewWriter(w), width: l.Width}
	out.block(block{
		head:  mapped(l.Head, func(word string) field { return field{text: word, overflow: elided} }),
		lines: mapped(l.words, asFields),
	})
	return out.Flush()
}

func mapped[A, B any](list []A, f func(A) B) []B {
	out := make([]B, len(list))
	for i, a := range list {
		out[i] = f(a)
	}
	return out
}
