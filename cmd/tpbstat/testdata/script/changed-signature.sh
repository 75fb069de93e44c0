# Neither side's benchmark builds against the other's code.
save
put p/work.go 'package p' 'func Work(n, m int) int { return n * m }' && bench p Work 'Work(100, 3)'
exits 0 ab
shows Work 200
says 'the two sides ran different benchmark code'
ends '1 not judged \(Work\)'
exits 3 pr -base HEAD -strict
