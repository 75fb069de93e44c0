work p 2 && save && git branch feature
work p 1 && save && git checkout -q feature
put README notes && save
exits 1 ab main HEAD
says 'main is no ancestor of HEAD'
exits 0 ab main...HEAD
omits ancestor
exits 0 pr
ends 'Nothing to measure'
