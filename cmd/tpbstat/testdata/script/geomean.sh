# Two benchmarks, of which one doubles, have a geomean of +41%.
work q 1 && bench q Other 'Work(100)' && save && work p 2
exits 1 ab -max 150% -max 'geomean 40%' && says 'geomean of steps/op over 2 rows changed by \+41.42%' && ends 'FAIL.*geomean \(steps/op'
exits 0 ab -max 'geomean 42%' && ends 'No regression'
