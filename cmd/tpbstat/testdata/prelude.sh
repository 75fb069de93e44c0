# What the scripts in the folder script can use. Each starts in a new repository,
# with a module whose package p has Work, and BenchmarkWork of 100 steps.
# Benchmarks report their steps, so that verdicts do not depend on the machine.
set -eu
out=$PWD/output
mkdir repo && cd repo && git init -q -b main

fail() { echo "line ${BASH_LINENO[-2]}: $*" && exit 1; }
lacks() { echo "$*" && exit 77; }
save() { git add -A && git commit -q --allow-empty -m step; }

# put FILE LINE... writes a file.
put() { mkdir -p "$(dirname "$1")" && printf '%s\n' "${@:2}" >"$1"; }

# work FOLDER FACTOR writes a function that takes FACTOR steps for each of n.
work() { put "$1/work.go" "package ${1##*/}" "func Work(n int) int { return $2 * n }"; }

# bench FOLDER NAME STEPS [SET-UP [IMPORT]] writes a benchmark in a file of its own.
bench() {
	put "$1/$2_test.go" "package ${1##*/}" 'import "testing"' "${5:+import $5}" "func Benchmark$2(b *testing.B) {" "${4:-}" \
		'b.ResetTimer(); steps := 0' "for i := 0; i < b.N; i++ { steps = $3; for range steps { _ = b.Name() } }" \
		'b.ReportMetric(float64(steps), "steps/op") }'
}

# exits STATUS COMMAND... runs a command of tpbstat that measures, and checks its exit status.
exits() { gives "$1" "$2" -db=off -layouts=1 -time=60ms -filter=.unit:steps/op "${@:3}"; }

# gives STATUS COMMAND... is the same for any command.
gives() {
	local status=0
	echo "\$ tpbstat ${*:2}"
	tpbstat "${@:2}" >"$out.1" 2>"$out.2" || status=$?
	cat "$out.2" "$out.1" | tee "$out"
	((status == $1)) || fail "exit status $status, and not $1"
}

says() { grep -Eq -- "$1" "$out" || fail "the output lacks $1"; }
omits() { ! grep -Eq -- "$1" "$out" || fail "the output has $1"; }
ends() { tail -n 1 "$out" | grep -Eq -- "$1" || fail "the last line lacks $1"; }

# shows NAME CHANGE checks a row.
shows() { says "^$1(-[0-9]+)? +steps/op .* \\(?[+]?$2"; }

put go.mod 'module example.com/m' 'go 1.24'
work p 1
bench p Work 'Work(100)'
