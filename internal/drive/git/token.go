package git

import (
	"encoding/base64"
	"fmt"
	"os"
	"slices"
	"strconv"
	"sync/atomic"
)

const tokenVariable = "GITHUB_TOKEN"

var token atomic.Pointer[string]

// HideToken takes GITHUB_TOKEN out of the environment, so that no child of this process
// inherits it. From then on only [Token] and [Repo.Online] have it.
func HideToken() {
	value := os.Getenv(tokenVariable)
	token.Store(&value)
	if value != "" {
		_ = os.Unsetenv(tokenVariable) // it fails only for a bad name
		eraseFirstValue(tokenVariable)
	}
}

// Token returns what HideToken took.
func Token() string {
	if value := token.Load(); value != nil {
		return *value
	}
	return ""
}

// Online returns r for commands that may need the remote. In a job of GitHub Actions whose
// checkout has kept no credentials, they give that server the job's token.
func (r Repo) Online() Repo {
	server := os.Getenv("GITHUB_SERVER_URL")
	if Token() == "" || server == "" {
		return r
	}
	// The server refuses a request that has two.
	if _, err := r.Ask("config", "--get-urlmatch", "http.extraheader", server+"/"); err == nil {
		return r
	}
	// Any user could read it on a command line.
	n, _ := strconv.Atoi(os.Getenv("GIT_CONFIG_COUNT")) // unset is none
	credentials := base64.StdEncoding.EncodeToString([]byte("x-access-token:" + Token()))
	r.Env = append(slices.Clip(r.Env),
		fmt.Sprintf("GIT_CONFIG_COUNT=%d", n+1),
		fmt.Sprintf("GIT_CONFIG_KEY_%d=http.%s/.extraheader", n, server),
		fmt.Sprintf("GIT_CONFIG_VALUE_%d=Authorization: Basic %s", n, credentials))
	return r
}
