package github

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"strconv"
	"time"
)

// An api calls GitHub's REST interface.
type api struct {
	token string
}

// A refusal is an answer other than success.
type refusal struct {
	code   int
	status string
	// limited says that too much was asked. wait is for how long GitHub wants no more, if it says.
	limited bool
	wait    time.Duration
}

func refusalOf(r *http.Response) *refusal {
	after := r.Header.Get("Retry-After")
	seconds, err := strconv.Atoi(after)
	refused := &refusal{code: r.StatusCode, status: r.Status, wait: time.Second}
	refused.limited = r.StatusCode == http.StatusTooManyRequests ||
		r.StatusCode == http.StatusForbidden && (after != "" || r.Header.Get("X-Ratelimit-Remaining") == "0")
	switch {
	case err == nil:
		refused.wait = time.Duration(seconds) * time.Second
	case refused.limited:
		refused.wait = time.Hour // the period of the primary limit
	}
	return refused
}

func (r *refusal) Error() string {
	if r.limited {
		return "GitHub's rate limit was reached"
	}
	return "GitHub answered " + r.status
}

// lacksRights counts 404 too, which GitHub answers for what a token may not see.
func (r *refusal) lacksRights() bool {
	return !r.limited && (r.code == http.StatusForbidden || r.code == http.StatusNotFound)
}

// persist calls f again after a refusal that will soon pass.
func persist(ctx context.Context, f func() error) error {
	// A comment is not worth holding up a job for longer.
	const attempts, longestWait = 3, 10 * time.Second
	for attempt := 1; ; attempt++ {
		err := f()
		refused, ok := errors.AsType[*refusal](err)
		passes := ok && (refused.limited || refused.code >= http.StatusInternalServerError)
		if !passes || refused.wait > longestWait || attempt == attempts {
			return err
		}
		select {
		case <-time.After(refused.wait):
		case <-ctx.Done():
			return err
		}
	}
}

func get[T user | []comment](ctx context.Context, a api, path string) (value T, err error) {
	data, err := a.call(ctx, http.MethodGet, path, nil)
	if err == nil {
		err = json.Unmarshal(data, &value)
	}
	return value, err
}

func (a api) call(ctx context.Context, method, path string, body []byte) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	url := cmp.Or(os.Getenv("GITHUB_API_URL"), "https://api.github.com") + path
	request, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+a.token)
	request.Header.Set("Accept", "application/vnd.github+json")
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close() //nolint:errcheck // it is only read
	if response.StatusCode/100 != 2 {
		return nil, refusalOf(response)
	}
	return io.ReadAll(io.LimitReader(response.Body, 64<<20))
}
