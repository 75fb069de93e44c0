# Test data counts as part of the benchmark, wherever it lies.
read='a, _ := os.ReadFile("../testdata/a"); c, _ := os.ReadFile("corpus/" + "one" + ".json")'
bench p Work 'Work(len(a) + len(c))' "$read" '"os"'
put testdata/a 1234 && put p/corpus/one.json 1234 && work p 2 && save
put testdata/a 123456789012345678901234567890123456789 && put p/corpus/one.json 123456789
exits 0 pr -base HEAD
ends '1 not judged \(Work\)'
work p 1
exits 0 pr -base HEAD
says ' 100 .* 50 .*-50.00%'
