work q 1 && bench q Silent 'Work(1)' && put q/main_test.go 'package q' 'import ("os"; "testing")' 'func TestMain(*testing.M) { os.Exit(0) }'
bench p Idle 7 && save
exits 3 ab -strict
ends '1 skipped \(Silent\)'
# A limit may be for a benchmark that the change cannot reach.
work p 2
exits 0 pr -base HEAD -max 'Idle 1%'
omits 'No row comes under'
