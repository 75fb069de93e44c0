# A trailer accepts one regression, up to its ceiling, in its own pull request.
work q 1 && bench q Other 'Work(100)'
save && git checkout -q -b change && work p 2 && save
accept() { git commit -q --allow-empty -m 'Explain it' -m "$1"; }
accept 'TPBench-Accept: 500%' && exits 1 pr && says 'is ignored: it needs a benchmark'
accept 'TPBench-Accept: Work 50%' && exits 1 pr && says 'FAIL: over 50%'
accept 'tpbench-accept: BenchmarkWork 120%' && exits 0 pr -strict && says 'accepted: up to 120%' && ends 'Accepted: Work'
exits 0 pr -format json && says '"gate": "accepted"'
work q 2 && exits 1 pr && ends 'FAIL: 1 of 2 benchmarks got worse: Other'
git checkout -q . && git checkout -q main && git merge -q change && git checkout -q -b next && work p 3 && save
exits 1 pr && omits accept
