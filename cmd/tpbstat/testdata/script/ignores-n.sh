put p/Work_test.go 'package p' 'import "testing"' 'func BenchmarkOnce(b *testing.B) { b.ReportMetric(float64(Work(1)), "steps/op") }' && save
work p 2
exits 2 ab
says 'Once was not compared: .* does not loop'
omits 'steps/op'
exits 3 pr -base HEAD -strict
