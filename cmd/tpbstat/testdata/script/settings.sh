put p/work.go '//go:build !fast' 'package p' 'func Work(n int) int { return 2 * n }'
put p/fast.go '//go:build fast' 'package p' 'func Work(n int) int { return n }'
bench p Env 'len(os.Getenv("WORD"))' '' '"os"' && save
exits 1 ab -env WORD=ab -old-env GOFLAGS=-tags=fast -new-env WORD=abc
shows Work 100
shows Env 50
says 'GOFLAGS=-tags=fast +WORD=abc'
exits 0 ab -bench Work -old-env GOMAXPROCS=1 -new-env GOMAXPROCS=2
ends 'No regression in 1 benchmark'
exits 2 ab -env GOGC
says NAME=VALUE
