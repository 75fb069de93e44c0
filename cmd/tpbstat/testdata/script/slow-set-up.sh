# A set-up is paid to find the benchmark, to study it, and for each of four launches.
bench p Work 'Work(100)' 'os.MkdirTemp(os.Getenv("PAID"), ""); time.Sleep(300 * time.Millisecond)' '("os"; "time")' && save
put p/work.go 'package p' 'func Work(n int) int { return n * 11 / 10 }' && mkdir ../paid
PAID=$PWD/../paid exits 1 ab
shows Work 10.00%
(($(ls ../paid | wc -l) <= 2 * (1 + 2 + 4))) || fail 'the set-up was paid too often'
