package github

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
)

// A Commenter keeps one comment on the job's pull request up to date.
type Commenter struct {
	marker string
	api    api
}

// NewCommenter returns one that writes with a token. Comments of different names stand side by side.
func NewCommenter(name, token string) *Commenter {
	return &Commenter{marker: fmt.Sprintf("<!-- tpbstat %x -->\n", name), api: api{token: token}}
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
	case c.api.token == "":
		return errors.New("there is no GITHUB_TOKEN, so the report is only in the job's summary")
	}
	issues := "/repos/" + repository + "/issues/"
	// A comment may have been written although the answer was an error, so each attempt looks again.
	err := persist(ctx, func() error { return c.write(ctx, issues, pull.Number, markdown) })
	if err == nil {
		return nil
	}
	advice := ""
	if refused, ok := errors.AsType[*refusal](err); ok && refused.lacksRights() {
		advice = "; give the job the permission `pull-requests: write`"
	}
	return fmt.Errorf("the report is only in the job's summary, since no comment could be written (%w)%s", err, advice)
}

func (c *Commenter) write(ctx context.Context, issues string, number int, markdown string) error {
	list := fmt.Sprintf("%s%d/comments", issues, number)
	id, err := c.find(ctx, list)
	if err != nil {
		return err
	}
	body, _ := json.Marshal(comment{Body: c.marker + markdown}) // it has only a string
	if id != 0 {
		_, err = c.api.call(ctx, http.MethodPatch, fmt.Sprintf("%scomments/%d", issues, id), body)
	} else {
		_, err = c.api.call(ctx, http.MethodPost, list, body)
	}
	return err
}

type comment struct {
	ID   int64  `json:"id,omitempty"`
	Body string `json:"body"`
	User user   `json:",omitzero"`
}

type user struct {
	Login, Type string
}

// is reports whether u has the token. That of a job or an app may not ask who it is, so self is then zero.
func (u user) is(self user) bool {
	if self.Login == "" {
		return u.Type == "Bot"
	}
	return u.Login == self.Login
}

// find returns the ID of our comment, or 0. Anyone can write the marker, so its author counts too.
func (c *Commenter) find(ctx context.Context, list string) (int64, error) {
	const each, mostPages = 100, 50 // GitHub's largest page, and more comments than any review has
	self, err := get[user](ctx, c.api, "/user")
	if refused, ok := errors.AsType[*refusal](err); err != nil && (!ok || !refused.lacksRights()) {
		return 0, err
	}
	for page := 1; page <= mostPages; page++ {
		comments, err := get[[]comment](ctx, c.api, fmt.Sprintf("%s?per_page=%d&page=%d", list, each, page))
		if err != nil {
			return 0, err
		}
		for _, found := range comments {
			if found.User.is(self) && strings.HasPrefix(found.Body, strings.TrimSpace(c.marker)) {
				return found.ID, nil
			}
		}
		if len(comments) < each {
			break
		}
	}
	return 0, nil
}
