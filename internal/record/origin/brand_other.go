//go:build !amd64 && !386 && !(darwin && arm64)

package origin

func brand() string { return "" }
