# Each commit is measured in a new shallow clone, as if on a runner of another speed.
# The chain of ratios has only the real step.
bench p Work 'Work(100) * speed' 'speed := len(os.Getenv("SPEED"))' '"os"'
save && git init -q --bare -b main ../origin && git push -q ../origin main && top=$(dirname "$PWD")
for n in 1 2 3 4 5; do
	cd "$top/repo" && work p $((n < 3 ? 20 : 21)) && echo "var _ = $n" >>p/work.go && save && git push -q ../origin main
	((n != 3)) || step=$(git rev-parse HEAD)
	git clone -q --depth 2 "file://$top/origin" "$top/job$n" && cd "$top/job$n" && git checkout -q --detach
	((n > 1)) || continue
	GITHUB_REF=refs/heads/main GITHUB_SHA=$(git rev-parse HEAD) SPEED=$(printf "%$((n * 7 % 5 + 1))s") exits 0 pr -base HEAD^ -everything -max 50% -db db
	gives 0 db push -db db -branch main && says 'Pushed 2 new runs'
done
gives 0 db push -db db && says 'Pushed 0 new runs'
gives 0 db pull -db ../all && says 'Pulled 8 new runs'
gives 0 db pull -db db && says 'Pulled 6 new runs'
for clone in job5 repo; do
	cd "$top/$clone" && gives 0 history -db ../all -all
	says "steps/op +5 .*worse: \+5.00%.* and ${step:0:10}" && (($(grep -c 'steps/op.*worse' "$out") == 1)) || fail 'not one step'
done
gives 0 db list -db ../all -branch main && says ab-new
gives 0 db merge -db ../merged ../all && gives 0 db prune -db ../merged -keep 2 && ends 'Deleted 6 of 8'
gives 0 -all -db ../merged @prev @last && says 'steps/op'
gives 2 db pull -db ../all -remote ../origin -ref refs/heads/main && says 'no archive of runs'
