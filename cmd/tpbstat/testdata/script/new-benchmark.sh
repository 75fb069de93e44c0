rm p/Work_test.go && save
work p 2 && bench p Work 'Work(100)' && save
exits 1 ab HEAD^ HEAD
shows Work 100
ends '1 new \(Work\)'
