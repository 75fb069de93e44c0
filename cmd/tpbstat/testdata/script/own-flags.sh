put p/flags_test.go 'package p' 'import "flag"' 'var dataset = flag.String("dataset", "", "")'
bench p Work 'Work(100)' 'if *dataset != "x" || !testing.Short() || b.N != 1 && b.N != 7 { b.Fatal("not as asked") }'
bench p Crash 'Work(1)' 'b.Fatal("not skipped")' && work q 1 && bench q Other 'Work(1)' && save
work p 2 && save
exits 1 ab -skip Crash -benchtime 7x HEAD^ HEAD -- -short -dataset x
shows Work 100
says 'no flag -dataset in example.com/m/q'
ends '1 left out \(Crash\)'
exits 2 ab -bench Other HEAD^ HEAD -- -datset=x
says 'no package .* has the flag -datset'
tpbstat run -db off -count 1 -events none -skip Crash -benchtime 7x ./p -- -short -dataset x >"$out"
says '^BenchmarkWork.*200(\.0)? steps/op'
