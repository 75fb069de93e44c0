put .gitignore '*.bin' && put p/testdata/big.bin data && bench p Idle 7
bench p Work 'Work(100)' 'if err := os.Truncate("testdata/big.bin", 1); err != nil { b.Skip("no corpus") }' '"os"' && save
work p 2 && save
exits 1 ab HEAD^ HEAD
shows Work 100
[[ $(<p/testdata/big.bin) == data ]] || fail "a side wrote to the user's file"
rm p/testdata/big.bin
exits 3 ab -strict HEAD^ HEAD
says 'Work was skipped: .*no corpus'
ends '1 skipped \(Work\)'
