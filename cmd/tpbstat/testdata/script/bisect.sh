# It steps round a commit that does not build, passes over those that change nothing,
# and keeps the benchmark as it is at the end.
save && good=$(git rev-parse HEAD) && put notes.md one && save && put p/work.go 'package p' 'func Work(' && save
work p 1 && bench p Work 'Work(300)' && save && save && work p 2 && save && culprit=$(git rev-parse HEAD)
put p/more.go 'package p' 'func More() {}' && save && save && put p/work.go 'package p' 'edited'
exits 1 bisect -format json "$good" && says "\"commit\": \"$culprit\"" && says '"ratio": 2,' && says '"same": [1-9]'
[[ $(git status --short) == ' M p/work.go' ]] || fail 'the tree was touched'
exits 0 bisect -max steps/op=5% "$culprit" && ends 'no commit to find'
exits 2 bisect HEAD "$good" && says 'no ancestor'
# Two steps, the second on a branch.
git checkout -q . && git checkout -q -b side && save && work p 4 && save && inner=$(git rev-parse HEAD) && save
git checkout -q main && save && git merge -q --no-ff -m merge side
exits 1 bisect "$good" && says 'came in 2 steps' && says "Commit ${culprit:0:10}" && says "Commit ${inner:0:10}"
# A speed-up, after a commit that does not build.
slow=$(git rev-parse HEAD) && put p/work.go 'package p' 'func Work(' && save && work p 1 && save
exits 3 bisect "$slow" && ends 'cannot be pinned to one commit: it is in one of the 2'
exits 0 bisect "$inner" HEAD~2
