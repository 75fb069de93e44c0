package promises

import (
	"encoding/json"
	"errors"
	"fmt"
	"go/version"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gopkg.in/yaml.v3"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestWorkflowsPassActionlint(t *testing.T) {
	actionlint := testenv.Command(t, "actionlint", "none; go install github.com/rhysd/actionlint/cmd/actionlint")
	action, err := os.ReadFile(filepath.Join(testenv.Root(t), "action.yml"))
	require.NoError(t, err)
	// As a local action, its inputs are checked too.
	files := map[string]string{"action/action.yml": string(action)}
	_, text := pages(t)
	for _, page := range text {
		for _, block := range blocks(page, "yaml") {
			if strings.Contains(block, "runs-on:") {
				files[fmt.Sprintf(".github/workflows/%d.yml", len(files))] = regexp.MustCompile(
					`tpbench/tpbench@\w+`).ReplaceAllString(block, "./action")
			}
		}
	}
	require.Greater(t, len(files), 2)
	repo := testenv.NewRepo(t)
	repo.Write(files)
	t.Chdir(repo.Dir)
	out, status := testenv.Exec(t, nil, actionlint)
	assert.Zero(t, status, out)
}

// A workflow is what GitHub reads of one, or of an action.
type workflow struct {
	On          yaml.Node
	Permissions map[string]string
	Jobs        map[string]struct{ Steps []step }
	Runs        struct{ Steps []step }
}

type step struct {
	Run, If, Uses string
	Env, With     map[string]string
}

func readAction(t *testing.T) (action workflow) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(testenv.Root(t), "action.yml"))
	require.NoError(t, errors.Join(err, yaml.Unmarshal(data, &action)))
	return action
}

func TestTheManualsWorkflowsCanBeRequiredAndCannotPush(t *testing.T) {
	_, text := pages(t)
	found := 0
	for _, block := range blocks(text[filepath.Join(testenv.Root(t), "docs", "ci.md")], "yaml") {
		if !strings.Contains(block, "pull_request") {
			continue
		}
		found++
		var w workflow
		require.NoError(t, yaml.Unmarshal([]byte(block), &w))
		triggers, err := yaml.Marshal(&w.On)
		require.NoError(t, err)
		assert.Contains(t, string(triggers), "merge_group", "or else a merge queue waits for ever")
		assert.Equal(t, "read", w.Permissions["contents"])
		for _, job := range w.Jobs {
			for _, s := range job.Steps {
				if strings.HasPrefix(s.Uses, "actions/checkout@") {
					assert.Equal(t, "false", s.With["persist-credentials"])
				}
				assert.NotContains(t, s.With, "go-version-file", "a library's go line may be too old")
			}
		}
	}
	assert.NotZero(t, found)
}

func TestTheReportIsUploadedOnlyWhereThatWorks(t *testing.T) {
	steps := readAction(t).Runs.Steps
	upload := slices.IndexFunc(steps, func(s step) bool { return strings.HasPrefix(s.Uses, "actions/upload-artifact@") })
	require.GreaterOrEqual(t, upload, 0)
	assert.Contains(t, steps[upload].If, "github.server_url == 'https://github.com'", "Enterprise Server lacks its service")
}

// An api stands in for the comments of one pull request on GitHub.
type api struct {
	sync.Mutex
	comments []comment
	calls    int
}

type comment struct {
	ID   int    `json:"id"`
	Body string `json:"body"`
	User struct {
		Type string `json:"type"`
	} `json:"user"`
}

func (a *api) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a.Lock()
	defer a.Unlock()
	a.calls++
	var sent comment
	_ = json.NewDecoder(r.Body).Decode(&sent) // a GET has none
	id, _ := strconv.Atoi(strings.TrimPrefix(r.URL.Path, "/repos/us/project/issues/comments/"))
	switch list := r.URL.Path == "/repos/us/project/issues/7/comments"; {
	case r.Header.Get("Authorization") != "Bearer secret":
		w.WriteHeader(http.StatusForbidden)
	case list && r.Method == http.MethodGet:
		page, _ := strconv.Atoi(r.FormValue("page"))
		// The client will tell.
		_ = json.NewEncoder(w).Encode(a.comments[min(100*(page-1), len(a.comments)):min(100*page, len(a.comments))])
	case list && r.Method == http.MethodPost:
		sent.ID = len(a.comments) + 1
		sent.User.Type = "Bot"
		a.comments = append(a.comments, sent)
	case id > 0 && r.Method == http.MethodPatch:
		a.comments[id-1].Body = sent.Body
	default:
		w.WriteHeader(http.StatusNotFound)
	}
}

// A job is a run of the action on the merge of a pull request.
type job struct {
	t                *testing.T
	origin           testenv.Repo
	api, from, token string
	// env has the project's Go, if that is not the installed one.
	env []string
}

// serve serves a repository as a private one is, to those with a token.
func serve(t *testing.T, dir string) (url string) {
	t.Helper()
	backend := &cgi.Handler{
		Path: testenv.Command(t, "git", "git"), Args: []string{"http-backend"},
		Env: []string{"GIT_PROJECT_ROOT=" + dir, "GIT_HTTP_EXPORT_ALL=1"},
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if name, token, _ := r.BasicAuth(); name != "x-access-token" || token == "" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		backend.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// disown gives a checkout another owner, as it has in a container. It returns what makes git
// believe so where that is not allowed.
func disown(t *testing.T, dir string) (env []string) {
	t.Helper()
	if _, status := testenv.Exec(t, nil, "chown", "-R", "12345", dir); status != 0 {
		return []string{"GIT_TEST_ASSUME_DIFFERENT_OWNER=1"}
	}
	return nil
}

// run runs the action's shell steps that have no condition, and returns their status, what
// they printed, and the job's summary.
func (j job) run() (status int, out, summary string) {
	t := j.t
	temp := j.t.TempDir()
	j.origin.Git("checkout", "--quiet", "--detach", "main")
	j.origin.Git("merge", "--quiet", "--no-ff", "--message=merge", "change")
	j.origin.Git("update-ref", "refs/pull/7/merge", "HEAD")
	merge := j.origin.Git("rev-parse", "HEAD")
	j.origin.Git("checkout", "--quiet", "change")
	clone := testenv.NewRepo(t)
	clone.Git("remote", "add", "origin", "file://"+j.origin.Dir)
	clone.Git("fetch", "--quiet", "--depth=1", "origin", "refs/pull/7/merge")
	clone.Git("checkout", "--quiet", "--detach", merge)
	server := serve(t, j.origin.Dir)
	clone.Git("remote", "set-url", "origin", server+"/.git")
	event := filepath.Join(temp, "event.json")
	require.NoError(t, os.WriteFile(event,
		fmt.Appendf(nil, `{"pull_request": {"number": 7, "head": {"repo": {"full_name": %q}}}}`, j.from), 0o600))
	env := []string{
		"GITHUB_ACTIONS=true", "GITHUB_API_URL=" + j.api, "GITHUB_REPOSITORY=us/project",
		"GITHUB_EVENT_NAME=pull_request", "GITHUB_EVENT_PATH=" + event,
		"GITHUB_REF=refs/pull/7/merge", "GITHUB_SHA=" + merge, "GITHUB_BASE_REF=main",
		"GITHUB_HEAD_REF=change", "GITHUB_ACTION_PATH=" + testenv.Root(t),
		"GITHUB_STEP_SUMMARY=" + temp + "/summary", "GITHUB_PATH=" + temp + "/path",
		"RUNNER_TEMP=" + temp, "GOTOOLCHAIN=local", "GITHUB_SERVER_URL=" + server,
	}
	env = slices.Concat(env, disown(t, clone.Dir), j.env)
	inputs := strings.NewReplacer("${{ inputs.args }}",
		`-layouts 4 -time 60ms -tags '' -filter ".unit:\"steps/op\"" -max 'Work 5%'`,
		"${{ inputs.name }}", "tpbench", "${{ inputs.token }}", j.token)
	for _, step := range readAction(t).Runs.Steps {
		if step.Run == "" || step.If != "" || status != 0 {
			continue
		}
		own := slices.Clone(env)
		for name, value := range step.Env {
			own = append(own, name+"="+inputs.Replace(value))
		}
		out, status = testenv.Exec(t, own, "bash", "--noprofile", "--norc",
			"-eo", "pipefail", "-c", `cd "$0"; `+step.Run, clone.Dir)
	}
	assert.FileExists(t, filepath.Join(temp, "tpbench", "report.html"), out)
	data, _ := os.ReadFile(temp + "/summary") // the caller looks for its text
	return status, out, string(data)
}

// slowedProject has a branch with 10% more steps. Its benchmark fails if it can find the token.
func slowedProject(t *testing.T, goLine string) testenv.Repo {
	t.Helper()
	origin := testenv.NewRepo(t)
	origin.Commit(map[string]string{"go.mod": "module p\ngo " + goLine + "\n",
		"p.go": "package p\nconst steps = 100\n", "p_test.go": `package p
import ("fmt"; "os"; "strings"; "testing")
func BenchmarkWork(b *testing.B) {
	for i := 0; i < b.N; i++ { _ = b.Name() }
	b.StopTimer()
	b.ReportMetric(steps, "steps/op")
	for _, pid := range []int{os.Getpid(), os.Getppid()} {
		if env, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", pid)); strings.Contains(string(env), "TOKEN=secret") {
			b.Fatal("the token got here")
		}
	}
}`})
	origin.Git("checkout", "--quiet", "-b", "change")
	origin.Commit(map[string]string{"p.go": "package p\nconst steps = 110\n"})
	return origin
}

func TestTheActionWithAnOlderGo(t *testing.T) {
	t.Parallel()
	names := strings.Fields(os.Getenv("TPBENCH_PROJECT_TOOLCHAINS"))
	if len(names) == 0 {
		testenv.Missing(t, "the names of installed toolchains in TPBENCH_PROJECT_TOOLCHAINS, such as go1.20.14")
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			command, err := exec.LookPath(name)
			require.NoError(t, err)
			command, err = filepath.EvalSymlinks(command)
			require.NoError(t, err)
			server := httptest.NewServer(new(api))
			defer server.Close()
			goLine := strings.TrimPrefix(version.Lang(name), "go")
			env := []string{"PATH=" + filepath.Dir(command) + ":" + os.Getenv("PATH"), "GOROOT="}
			status, out, summary := job{t, slowedProject(t, goLine), server.URL, "us/project", "secret", env}.run()
			require.Equal(t, 1, status, out)
			assert.Contains(t, summary, "+10.00%")
			assert.Equal(t, version.Compare(name, "go1.23") < 0, strings.Contains(summary, "is too old for"), summary)
		})
	}
}

func TestTheActionOnABranchAndAFork(t *testing.T) {
	t.Parallel()
	origin := slowedProject(t, "1.24")
	github := new(api)
	for id := range 120 {
		github.comments = append(github.comments, comment{ID: id + 1, Body: "Looks good"})
	}
	server := httptest.NewServer(github)
	defer server.Close()
	branch := job{t, origin, server.URL, "us/project", "secret", nil}
	status, out, summary := branch.run()
	require.Equal(t, 1, status, out)
	require.Len(t, github.comments, 121)
	assert.Contains(t, github.comments[120].Body, "FAIL")
	assert.Contains(t, summary, "FAIL")

	calls := github.calls
	status, out, summary = job{t, origin, server.URL, "them/project", "secret", nil}.run()
	assert.Equal(t, 1, status, out)
	assert.Contains(t, out, "from a fork")
	assert.Contains(t, summary, "FAIL")
	assert.Equal(t, calls, github.calls)

	// The trailer is two commits below the merge, of which the clone has only the last.
	origin.Git("commit", "--allow-empty", "--message=Explain\n\nTPBench-Accept: Work 15%")
	origin.Commit(nil)
	status, out, _ = job{t, origin, server.URL, "us/project", "read-only", nil}.run()
	assert.Zero(t, status, out)
	assert.Contains(t, out, "pull-requests: write")
	status, out, _ = branch.run()
	assert.Zero(t, status, out)
	require.Len(t, github.comments, 121)
	assert.Contains(t, github.comments[120].Body, "accepted")
	assert.NotContains(t, github.comments[120].Body, "FAIL")
}
