package benchtext

import (
	"bytes"
	"regexp"
)

// maxServices bounds the cost of a log whose lines all look as if a service wrote them.
const maxServices = 1000

var (
	// Docker Compose puts the name of a container and a bar before each of its lines.
	servicePrefix = regexp.MustCompile(`^([A-Za-z0-9][\w.-]{0,127}) +\|(?: |$)`)
	serviceExit   = regexp.MustCompile(`^([A-Za-z0-9][\w.-]{0,127}) exited with code (\d+)`)
	goOutput      = regexp.MustCompile(`^(?:goos: |pkg: |Benchmark\S|Unit \S+ \w+=|\{"(?:Time|Action)")`)
)

// service returns the service that wrote a line, and what it wrote. A name counts as that
// of a service from its first line that go test may have written, since logs have bars too.
func (in *reader) service(text []byte) (*source, []byte) {
	if bytes.HasPrefix(text, []byte(namePrefix)) {
		return nil, nil
	}
	if m := serviceExit.FindSubmatch(text); m != nil && m[2][0] != '0' {
		return in.services[string(m[1])], append([]byte("exit status "), m[2]...)
	}
	m := servicePrefix.FindSubmatch(text)
	if m == nil {
		return nil, nil
	}
	name := string(m[1])
	rest := text[len(m[0]):]
	if in.services[name] == nil && len(in.services) < maxServices {
		if inner, _ := clean(rest); goOutput.Match(inner) {
			in.services[name] = in.newSource()
		}
	}
	return in.services[name], rest
}
