//go:build !amd64 && !386

package origin

func cachesByCPUID() []int64 { return nil }
