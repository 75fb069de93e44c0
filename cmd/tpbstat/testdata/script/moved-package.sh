bench p Work 'Work(len(data))' 'data, _ := os.ReadFile("testdata/in")' '"os"' && put p/testdata/in 123456789 && save
mkdir internal && git mv p internal/q && sed -i 's/^package p/package q/' internal/q/*.go
put internal/q/x_test.go 'package q_test' 'import "example.com/m/internal/q"' 'var _ = q.Work(1)'
work internal/q 2 && put internal/q/testdata/in 1234
exits 1 ab -pkg ./internal/q
says ' 5 .* 10 .*\+100'
says 'example.com/m/internal/q with example.com/m/p'
