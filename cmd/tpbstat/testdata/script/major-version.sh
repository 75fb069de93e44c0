put p/x_test.go 'package p_test' 'import "example.com/m/p"' 'var _ = p.Work' && save
put go.mod 'module example.com/m/v2' 'go 1.24' && sed -i 's|m/p|m/v2/p|' p/x_test.go
work p 2 && bench p Work 'Work(500)' && save
exits 1 ab HEAD^ HEAD
shows Work 100
