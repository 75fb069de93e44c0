# People develop kernels in test files, but a pull request's gate is about its code.
save
bench p Work 'Work(200)' && sed -i '1i // A comment is no change.' p/work.go
exits 1 ab
put notes.txt 'A stray file is no change of the code.' && bench p Work 'Work(200)' 'os.Stat("absent")' '"os"'
exits 1 ab
rm notes.txt
shows Work 100
exits 0 pr -base HEAD -strict
shows Work 100
ends '1 not judged \(Work\)'
exits 1 pr -base HEAD -tests own
