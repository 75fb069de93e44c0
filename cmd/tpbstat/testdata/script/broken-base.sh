echo oops >>p/work.go && save
work p 1 && save
exits 0 pr -base HEAD^
says 'Warning: .* does not build in HEAD\^: .*syntax error'
ends '1 left out \(Work\)'
exits 3 pr -base HEAD^ -strict
exits 2 ab HEAD^ HEAD
put p/far.go 'package p' 'func far() { nonsense() }'
exits 2 pr -base HEAD
says 'undefined: nonsense'
