package c

// static void nothing(void) {}
import "C"

func nothing() { C.nothing() }
