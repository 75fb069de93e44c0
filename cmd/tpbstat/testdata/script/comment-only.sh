work q 1 && bench q Other 'Work(100)' && save
put p/work.go '// Package p works.' 'package p' '' 'func Work(' 'n int,' ') int {' 'return 1 * n // once' '}'
exits 0 pr -base HEAD -strict
says '2 whole packages'
ends 'Nothing to measure.* 2 unchanged'
for format in json csv markdown; do exits 0 pr -base HEAD -format $format; done
exits 0 pr -base HEAD -everything
ends 'No regression in 2 benchmarks'
