//go:build !amd64 && !arm64

package vec

func vectorPaths() []Path { return nil }
