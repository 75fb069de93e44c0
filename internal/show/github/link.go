package github

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

// property escapes the value of an annotation's property.
var property = strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")

// annotateCauses puts each cause of a failure on its line.
func annotateCauses(w io.Writer, reasons []compare.Reason) {
	for _, r := range reasons {
		for _, c := range r.Causes {
			if r.Worse && filepath.IsLocal(c.File) {
				fmt.Fprintf(w, "::warning file=%s,line=%d,title=%s::%s\n", property.Replace(text.Plain(c.File)), c.Line,
					property.Replace(text.Plain(strings.TrimSuffix(r.Heading, ":"))),
					strings.ReplaceAll(text.Plain(render.CauseText(c)), "%", "%25"))
			}
		}
	}
}

// linkToLine returns the address of a line in the pull request's diff, or else in the commit.
func linkToLine(file string, line int) string {
	repository, commit := os.Getenv("GITHUB_REPOSITORY"), os.Getenv("GITHUB_SHA")
	if repository == "" || commit == "" || !filepath.IsLocal(file) {
		return ""
	}
	base := cmp.Or(os.Getenv("GITHUB_SERVER_URL"), "https://github.com") + "/" + repository
	var event struct {
		PullRequest struct{ Number int } `json:"pull_request"`
	}
	data, _ := os.ReadFile(os.Getenv("GITHUB_EVENT_PATH")) // without an event there is no number
	if json.Unmarshal(data, &event) == nil && event.PullRequest.Number > 0 {
		return fmt.Sprintf("%s/pull/%d/files#diff-%xR%d", base, event.PullRequest.Number, sha256.Sum256([]byte(file)), line)
	}
	path := strings.ReplaceAll(url.PathEscape(file), "%2F", "/")
	return fmt.Sprintf("%s/blob/%s/%s#L%d", base, commit, path, line)
}
