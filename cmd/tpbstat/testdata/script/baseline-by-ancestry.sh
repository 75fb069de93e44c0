# What main has gained since the branch left it is no baseline.
record() { gives 0 run -db ../db -count 2 -benchtime 1ms -events none ./p; }
save && record && git branch change && work p 3 && save && record
git checkout -q change && work p 2 && save && record
gives 1 check -db ../db -filter=.unit:steps/op -branch main -last 1 @last && shows Work 100
