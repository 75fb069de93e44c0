//go:build !linux

package meter

func timesBlocked() int64 { return 0 }

func sleepsOf(int) sleepReading { return sleepReading{} }
