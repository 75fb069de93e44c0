put .gitignore dist && put p/dist/page text && truncate -s 65M p/dist/large
put p/pages.go 'package p' 'import "embed"' '//go:embed dist/page' 'var pages embed.FS' && save
bench p Work 'Work(100)' 'if _, err := os.Stat("dist/large"); err != nil { b.Fatal(err) }' '"os"' && save
work p 2 && save
exits 1 ab HEAD^ HEAD
shows Work 100
