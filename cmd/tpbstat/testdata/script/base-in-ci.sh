# Each clone lacks the base, and the command that the error gives mends that.
save && save && git checkout -q -b 'fix;it' && work p 2 && save && git checkout -q main && save
clone() { cd .. && rm -rf clone && git clone -q --depth 1 -b 'fix;it' "file://$PWD/repo" clone && cd clone; }
mends() {
	exits 2 pr "$@"
	eval "$(sed -n 's/.*run: //p' "$out")" 2>/dev/null
	exits 1 pr "$@"
	shows Work 100
}
base=$(git rev-parse HEAD^)
clone && GITHUB_BASE_REF=main mends
clone && CI_MERGE_REQUEST_DIFF_BASE_SHA=$base mends
clone && mends
clone && mends -base HEAD^
# A job on GitHub gets the merge, whose first parent is the base.
git checkout -q --detach origin/HEAD 2>/dev/null || git checkout -q --detach HEAD^
git merge -q --no-ff -m merge 'fix;it'
GITHUB_BASE_REF=release GITHUB_REF=refs/pull/1/merge GITHUB_SHA=$(git rev-parse HEAD) exits 1 pr
