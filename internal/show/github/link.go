package github

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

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
