//go:build !amd64 && !arm64

package clock

const counterKind Kind = ""

var counter func() int64
