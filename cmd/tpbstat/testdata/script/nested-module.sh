put sub/go.mod 'module example.com/m/sub' 'go 1.24' && work sub/q 1 && bench sub/q Inner 'Work(100)' && save
work sub/q 2 && save
exits 0 ab HEAD^ HEAD
says 'the module in sub were left out'
put go.work 'go 1.24' 'use .' && cd p
exits 1 pr -base HEAD^
shows Inner 100
