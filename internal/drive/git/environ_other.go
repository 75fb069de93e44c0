//go:build !linux

package git

func eraseFirstValue(string) {}
