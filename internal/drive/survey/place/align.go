package place

import "slices"

// align gives each old statement the place of the new one that has its head and its part in the
// flow of control, and marks where the new ones part from the old. Any such pairing is
// sound: until control comes to a mark, both sides have run the same statements.
func align(old, now *statement) {
	old.place = now.place
	for i, list := range now.lists {
		alignLists(old.lists[i], list)
	}
}

func alignLists(old, now []*statement) {
	nextOld, next := 0, 0
	for _, pair := range append(common(old, now), [2]int{len(old), len(now)}) {
		inserted := now[next:pair[1]]
		for _, s := range inserted {
			s.all(func(s *statement) { s.place.Cause = Edited })
		}
		// What was deleted would have run just before the next statement, or else after the last.
		if len(inserted) == 0 && nextOld < pair[0] {
			now[min(pair[1], len(now)-1)].place.Cause = Edited
		}
		if pair[1] < len(now) {
			align(old[pair[0]], now[pair[1]])
		}
		nextOld = pair[0] + 1
		next = pair[1] + 1
	}
}

// mostCells bounds the table of common. Beyond it, all between the first difference and the
// last counts as edited.
const mostCells = 1 << 22

// common returns the indexes of a longest sequence of heads that both lists have.
func common(old, now []*statement) (pairs [][2]int) {
	same := func(i, j int) bool { return old[i].head == now[j].head }
	first := 0
	for ; first < min(len(old), len(now)) && same(first, first); first++ {
		pairs = append(pairs, [2]int{first, first})
	}
	var last [][2]int
	rows, columns := len(old), len(now)
	for ; min(rows, columns) > first && same(rows-1, columns-1); rows, columns = rows-1, columns-1 {
		last = append(last, [2]int{rows - 1, columns - 1})
	}
	slices.Reverse(last)
	rows -= first
	columns -= first
	if rows*columns > mostCells {
		return append(pairs, last...)
	}
	// longest[i][j] is the length for what follows i and j.
	longest := make([][]int32, rows+1)
	longest[rows] = make([]int32, columns+1)
	for i := rows - 1; i >= 0; i-- {
		longest[i] = make([]int32, columns+1)
		for j := columns - 1; j >= 0; j-- {
			longest[i][j] = max(longest[i+1][j], longest[i][j+1])
			if same(first+i, first+j) {
				longest[i][j] = longest[i+1][j+1] + 1
			}
		}
	}
	for i, j := 0, 0; i < rows && j < columns; {
		switch {
		case same(first+i, first+j):
			pairs = append(pairs, [2]int{first + i, first + j})
			i++
			j++
		case longest[i+1][j] >= longest[i][j+1]:
			i++
		default:
			j++
		}
	}
	return append(pairs, last...)
}

// markNew marks the statements without a partner whose words the old side does not have
// elsewhere either, as it does in the body of a condition that was edited.
func markNew(old, now *statement) {
	spare := map[string]int{}
	paired := map[*Place]bool{}
	if old != nil {
		old.all(func(s *statement) {
			if s.place == nil {
				spare[s.head]++
			}
			paired[s.place] = true
		})
	}
	now.all(func(s *statement) {
		if !paired[s.place] {
			spare[s.head]--
			s.place.New = spare[s.head] < 0
		}
	})
}
