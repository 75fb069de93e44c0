# Four shards, joined, give the rows and the verdict of one run.
work q 1 && bench q Gone 'Work(10)' && for name in A B C D; do bench q $name 'Work(50)'; done
put p/sub_test.go 'package p' 'import "testing"' 'func BenchmarkSub(b *testing.B) { for name := range map[string]bool{"x": true, "y": true, "z": true} {' \
	'b.Run(name, func(b *testing.B) { for range b.N { _ = b.Name() }; b.ReportMetric(float64(Work(1)), "steps/op") }) } }'
save && git checkout -q -b change && work p 2 && put q/work.go 'package q' 'func Work(n int) int { return n + 0*n }' && rm q/Gone_test.go && save
rows() { grep -E 'steps/op .*[0-9]' "$out.1" | grep -Ev '^FAIL|geomean' | sed -E 's/ +(p=|n=).*//; s/ +/ /g' | sort; }
exits 1 pr -all -max 10% && rows >../whole && tail -n 1 "$out" >../verdict
for i in 1 2 3 4; do
	tpbstat pr -all -db=off -layouts=1 -time=60ms -filter=.unit:steps/op -max 10% -shard $i/4 >"$out.1" || (($? == 1))
	(($(rows | wc -l) >= 2 && $(rows | wc -l) <= 3)) || fail "shard $i has $(rows)"
done
gives 1 join -all -report ../report.html
rows | diff - ../whole && tail -n 1 "$out" | diff - ../verdict || fail 'the joined shards differ'
ends 'FAIL: 4 of 8 benchmarks.*1 gone'
grep -q 'Sub/z' ../report.html || fail 'the report lacks a row'
gives 2 join {1,2,4}-of-4.tpbshard && says 'missing: 3/4'
gives 2 join {1,1,2,3,4}-of-4.tpbshard && says 'both shard 1/4'
head -c 300 4-of-4.tpbshard >../cut && gives 2 join {1,2,3}-of-4.tpbshard ../cut && says 'damaged'
git commit -q --allow-empty -m later && exits 1 pr -max 10% -shard 1/4
gives 2 join && says 'different commits'
exits 0 pr -shard 20/20 -o ../idle
exits 2 pr -shard 0/4 && says 'from 1 to N'
