package github

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"
)

// A Commenter keeps one comment on the job's pull request up to date.
type Commenter struct {
	marker, token string
}

// NewCommenter takes GITHUB_TOKEN out of the environment, so that no benchmark gets it.
// Comments of different names stand side by side.
func NewCommenter(name string) *Commenter {
	c := &Commenter{fmt.Sprintf("<!-- tpbstat %x -->\n", name), os.Getenv("GITHUB_TOKEN")}
	_ = os.Unsetenv("GITHUB_TOKEN") // it fails only for a bad name
	return c
}

// Post writes the comment. Outside a pull request it does nothing.
func (c *Commenter) Post(ctx context.Context, markdown string) error {
	var event struct {
		PullRequest struct {
			Number int
			Head   struct {
				Repo struct {
					Name string `json:"full_name"`
				}
			}
		} `json:"pull_request"`
	}
	data, _ := os.ReadFile(os.Getenv("GITHUB_EVENT_PATH")) // without an event there is no number
	_ = json.Unmarshal(data, &event)
	repository := os.Getenv("GITHUB_REPOSITORY")
	pull := event.PullRequest
	switch {
	case pull.Number == 0:
		return nil
	case pull.Head.Repo.Name != repository && os.Getenv("GITHUB_EVENT_NAME") != "pull_request_target":
		return errors.New(
			"a pull request from a fork may not be commented on, so the report is only in the job's summary")
	case c.token == "":
		return errors.New("there is no GITHUB_TOKEN, so the report is only in the job's summary")
	}
	issues := cmp.Or(os.Getenv("GITHUB_API_URL"), "https://api.github.com") + "/repos/" + repository + "/issues/"
	list := fmt.Sprintf("%s%d/comments", issues, pull.Number)
	id, err := c.find(ctx, list)
	body := &comment{Body: c.marker + markdown}
	if err == nil && id != 0 {
		_, err = c.call(ctx, http.MethodPatch, fmt.Sprintf("%scomments/%d", issues, id), body)
	} else if err == nil {
		_, err = c.call(ctx, http.MethodPost, list, body)
	}
	if err != nil {
		return fmt.Errorf("the report is only in the job's summary, since no comment could be written (%w); "+
			"give the job the permission `pull-requests: write`", err)
	}
	return nil
}

type comment struct {
	ID   int64  `json:"id,omitempty"`
	Body string `json:"body"`
}

// find returns the ID of our comment, or 0.
func (c *Commenter) find(ctx context.Context, list string) (int64, error) {
	const each, mostPages = 100, 50 // GitHub's largest page, and more comments than any review has
	for page := 1; page <= mostPages; page++ {
		var comments []comment
		data, err := c.call(ctx, http.MethodGet, fmt.Sprintf("%s?per_page=%d&page=%d", list, each, page), nil)
		if err == nil {
			err = json.Unmarshal(data, &comments)
		}
		if err != nil {
			return 0, err
		}
		for _, found := range comments {
			if strings.HasPrefix(found.Body, strings.TrimSpace(c.marker)) {
				return found.ID, nil
			}
		}
		if len(comments) < each {
			break
		}
	}
	return 0, nil
}

func (c *Commenter) call(ctx context.Context, method, url string, body *comment) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	var payload []byte
	if body != nil {
		payload, _ = json.Marshal(body) // it has only a number and a string
	}
	request, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(payload))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Accept", "application/vnd.github+json")
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close() //nolint:errcheck // it is only read
	if response.StatusCode/100 != 2 {
		return nil, errors.New("GitHub answered " + response.Status)
	}
	return io.ReadAll(io.LimitReader(response.Body, 64<<20))
}
