put sub/go.mod 'module example.com/m/sub' 'go 1.24' && work sub/q 1 && bench sub/q Inner 'Work(100)' && save
work sub/q 2 && save
exits 0 ab HEAD^ HEAD
says 'the module in sub were left out'
put go.work 'go 1.24' 'use .' && cd p
exits 1 pr -base HEAD^
shows Inner 100

# A module that the base cannot list costs only its own benchmarks.
cd .. && rm go.work && git mv sub _sub && put _sub/go.mod nonsense && save
put _sub/go.mod 'module example.com/m/sub' 'go 1.24' && work p 2
exits 1 pr -base HEAD
ends 'FAIL.*Work.* 1 left out \(Inner\)'
