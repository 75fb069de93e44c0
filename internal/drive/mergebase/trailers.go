package mergebase

import (
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// A Trailer is the value of such a line, with the commit that has it.
type Trailer struct{ Commit, Value string }

// Accepted returns the trailers of the commits that HEAD has and the base lacks, oldest
// first. They may stand on any line, where a squash merge leaves them.
func (r Repository) Accepted(base Base) (trailers []Trailer) {
	log := r.ask("log", "--reverse", "--no-show-signature", "-z", "--format=%h%n%B", base.Commit+"..HEAD", "--")
	for entry := range strings.SplitSeq(log, "\x00") {
		commit, message, _ := strings.Cut(entry, "\n")
		for line := range strings.Lines(message) {
			key, value, ok := strings.Cut(line, ":")
			if ok && strings.EqualFold(strings.TrimSpace(key), result.AcceptTrailer) {
				trailers = append(trailers, Trailer{commit, strings.TrimSpace(value)})
			}
		}
	}
	return trailers
}
