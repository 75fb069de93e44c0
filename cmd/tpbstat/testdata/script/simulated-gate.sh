# A few instructions more in a thousand fail a gate on the count, and are found in the source.
command -v valgrind >/dev/null || lacks 'valgrind, of the package valgrind'
spin() { put p/work.go 'package p' '//go:noinline' 'func Work(x int) int {' 'for range 250 {' 'x = x*x + 1' '}' "$1" 'return x }'; }
put p/Work_test.go 'package p' 'import "testing"' 'func BenchmarkWork(b *testing.B) { for i := range b.N { Work(i) } }'
spin '' && save
gate=(-filter .unit:sim-instructions/op -max sim-instructions/op=0.1%)
exits 0 ab "${gate[@]}"
spin 'x = x*x ^ 3'
exits 1 ab "${gate[@]}" -profile "$PWD/../profiles"
says 'sim-instructions/op .* \+0\.[12][0-9]%'
says 'Work gained instructions in p.Work \(\+[23].0\), at work.go:7 \(\+[23].0\)'
