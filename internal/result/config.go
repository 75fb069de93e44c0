package result

// The configuration keys that `go test` prints.
const (
	KeyOS      = "goos"
	KeyArch    = "goarch"
	KeyPackage = "pkg"
	KeyCPU     = "cpu"
)

// A Setting is one "key: value" line.
type Setting struct {
	Key, Value string
}

// A Config is a list of settings with distinct keys.
type Config []Setting

// Get returns the value of key, or "" if it is not set.
func (c Config) Get(key string) string {
	for _, s := range c {
		if s.Key == key {
			return s.Value
		}
	}
	return ""
}

// With returns a copy of c in which key has the given value. An empty value
// removes the key, as it does in benchmark text.
func (c Config) With(key, value string) Config {
	out := make(Config, 0, len(c)+1)
	placed := value == ""
	for _, s := range c {
		switch {
		case s.Key != key:
			out = append(out, s)
		case !placed:
			out = append(out, Setting{key, value})
			placed = true
		}
	}
	if !placed {
		out = append(out, Setting{key, value})
	}
	return out
}
