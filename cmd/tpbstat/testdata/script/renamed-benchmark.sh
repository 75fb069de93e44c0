bench p Idle 7 && save
work p 2 && rm p/Work_test.go && bench p Toil 'Work(100)' && save
exits 1 ab HEAD^ HEAD
shows Toil 100
ends '1 new \(Toil\), 1 gone \(Work\)'
exits 0 pr -base HEAD^ -max 200%
exits 3 pr -base HEAD^ -max 200% -strict
