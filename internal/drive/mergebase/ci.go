package mergebase

import (
	"encoding/json"
	"os"
	"strings"
)

// onRemote returns the remote's branch, unless the clone has only one of its own.
func (r Repository) onRemote(branch string) string {
	remote := r.remote() + "/" + branch
	if r.remote() != "" && (r.commit(remote) != "" || r.commit("refs/heads/"+branch) == "") {
		return remote
	}
	return branch
}

// named returns a hash from a CI, which gives zeros for none.
func named(hash string) string {
	if strings.Trim(hash, "0") == "" {
		return ""
	}
	return hash
}

// An event is what started a job of GitHub Actions.
type event struct {
	Before      string
	PullRequest struct {
		Head struct{ SHA string }
	} `json:"pull_request"`
	MergeGroup struct {
		Base string `json:"base_sha"`
	} `json:"merge_group"`
	Repository struct {
		DefaultBranch string `json:"default_branch"`
	}
}

// readEvent returns the zero event outside such a job.
func readEvent() (e event) {
	if data, err := os.ReadFile(os.Getenv("GITHUB_EVENT_PATH")); err != nil || json.Unmarshal(data, &e) != nil {
		return event{}
	}
	return e
}

// lacksPullRequest reports whether the job is about a pull request, and HEAD is on a branch
// of the project instead. Under pull_request_target that is the default.
func (r Repository) lacksPullRequest() bool {
	head, change := r.commit("HEAD"), readEvent().PullRequest.Head.SHA
	if change == "" || head == change || r.isAncestor(change, head) {
		return false
	}
	isDefault := os.Getenv("GITHUB_EVENT_NAME") == "pull_request_target" && head == os.Getenv("GITHUB_SHA")
	return isDefault || r.isAncestor(head, r.onRemote(os.Getenv("GITHUB_BASE_REF")))
}

func (r Repository) isAncestor(earlier, later string) bool {
	_, err := r.git().Ask("merge-base", "--is-ancestor", "--end-of-options", earlier, later)
	return err == nil
}

func (r Repository) fromGitHub() string {
	if branch := os.Getenv("GITHUB_BASE_REF"); branch != "" {
		// By default a job gets the pull request merged into its base.
		ofMerge := strings.HasSuffix(os.Getenv("GITHUB_REF"), "/merge") && r.commit("HEAD") == os.Getenv("GITHUB_SHA")
		if ofMerge && r.commit("HEAD^2") != "" {
			return "HEAD^1"
		}
		return r.onRemote(branch)
	}
	event := readEvent()
	if event.MergeGroup.Base != "" {
		return event.MergeGroup.Base
	}
	return r.forPush(os.Getenv("GITHUB_REF_NAME"), event.Repository.DefaultBranch, event.Before)
}

func (r Repository) fromGitLab() string {
	for _, variable := range []string{"CI_MERGE_REQUEST_TARGET_BRANCH_SHA", "CI_MERGE_REQUEST_DIFF_BASE_SHA"} {
		if hash := named(os.Getenv(variable)); hash != "" {
			return hash
		}
	}
	if branch := os.Getenv("CI_MERGE_REQUEST_TARGET_BRANCH_NAME"); branch != "" {
		return r.onRemote(branch)
	}
	return r.forPush(os.Getenv("CI_COMMIT_BRANCH"), os.Getenv("CI_DEFAULT_BRANCH"), os.Getenv("CI_COMMIT_BEFORE_SHA"))
}

// forPush returns the base of a push: on the default branch what was there before,
// and on any other the default branch.
func (r Repository) forPush(branch, defaultBranch, before string) string {
	switch {
	case defaultBranch == "":
		return ""
	case branch == defaultBranch && named(before) != "":
		return before
	}
	return r.onRemote(defaultBranch)
}
