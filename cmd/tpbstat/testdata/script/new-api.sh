# Some of the new tests need the new code. The others are kept, and then the old are tried.
bench p Ported 'Work(10)' && save
work p 2 && put p/more.go 'package p' 'func More(n int) int { return Work(n) }'
put p/all_test.go 'package p' 'import ("strings"; "testing")' \
	'func helper() int { return More(len(strings.ToUpper("a"))) }' 'func TestMore(t *testing.T) { helper() }' 'const size = 1000'
bench p Work 'Work(size)' && bench p Ported 'More(70)' && bench p More 'helper()'
exits 1 pr -base HEAD
says '^Work.* 1000 .* 2000 .*\+100'
says '^Ported.* 10 .* 20 .*\+100'
says 'More is new, and does not run on the old code: .*undefined: More'
ends '1 new \(More\)'
