package github

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheTenthAnnotationCountsTheRest(t *testing.T) {
	var out strings.Builder
	writeAnnotations(&out, map[level][]annotation{levelError: make([]annotation, 25), levelNotice: make([]annotation, 10)})
	assert.Equal(t, 10, strings.Count(out.String(), "::error "))
	assert.Equal(t, 10, strings.Count(out.String(), "::notice "))
	assert.Equal(t, 1, strings.Count(out.String(), "more are"))
	assert.Contains(t, out.String(), "::16 more are in the job's summary.")
}

// A server has three comments with our marker: a stranger's, a bot's and a maintainer's.
type server struct {
	self     string
	refusals []http.Header
	code     int
	written  []string
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case r.URL.Path == "/user" && s.self == "":
		w.WriteHeader(http.StatusForbidden)
	case r.URL.Path == "/user":
		fmt.Fprintf(w, `{"login": %q}`, s.self)
	case r.Method == http.MethodGet:
		fmt.Fprintf(w, `[{"id": 1, "body": %[1]q, "user": {"login": "stranger", "type": "User"}},
			{"id": 2, "body": %[1]q, "user": {"login": "github-actions[bot]", "type": "Bot"}},
			{"id": 3, "body": %[1]q, "user": {"login": "maintainer", "type": "User"}}]`, NewCommenter("n", "").marker)
	case len(s.refusals) > 0:
		for name, values := range s.refusals[0] {
			w.Header()[name] = values
		}
		s.refusals = s.refusals[1:]
		w.WriteHeader(s.code)
	default:
		s.written = append(s.written, r.Method+" "+filepath.Base(r.URL.Path))
	}
}

func (s *server) post(t *testing.T) error {
	t.Helper()
	running := httptest.NewServer(s)
	defer running.Close()
	event := filepath.Join(t.TempDir(), "event.json")
	require.NoError(t, os.WriteFile(event,
		[]byte(`{"pull_request": {"number": 7, "head": {"repo": {"full_name": "us/p"}}}}`), 0o600))
	t.Setenv("GITHUB_EVENT_PATH", event)
	t.Setenv("GITHUB_REPOSITORY", "us/p")
	t.Setenv("GITHUB_API_URL", running.URL)
	return NewCommenter("n", "token").Post(t.Context(), "text")
}

func TestOnlyOurOwnCommentIsRewritten(t *testing.T) {
	for self, want := range map[string]string{"": "PATCH 2", "maintainer": "PATCH 3", "newcomer": "POST comments"} {
		s := &server{self: self}
		require.NoError(t, s.post(t))
		assert.Equal(t, []string{want}, s.written, self)
	}
}

func TestOnlyARefusalOfRightsAdvisesRights(t *testing.T) {
	soon := http.Header{"Retry-After": {"0"}}
	s := &server{code: http.StatusBadGateway, refusals: []http.Header{soon, soon}}
	require.NoError(t, s.post(t))
	assert.Len(t, s.written, 1)

	s = &server{code: http.StatusBadGateway, refusals: []http.Header{soon, soon, soon}}
	assert.Regexp(t, `\(GitHub answered 502 Bad Gateway\)$`, s.post(t))
	s = &server{code: http.StatusForbidden, refusals: []http.Header{{"X-Ratelimit-Remaining": {"0"}}}}
	assert.Regexp(t, `rate limit was reached\)$`, s.post(t))
	s = &server{code: http.StatusForbidden, refusals: []http.Header{nil}}
	assert.ErrorContains(t, s.post(t), "pull-requests: write")
}
