# The code got twice as fast, and its benchmark ten times as large.
work p 2 && save
work p 1 && bench p Work 'Work(1000)' && save
exits 0 ab HEAD^ HEAD
shows Work -50.00%
says 'Work was edited, so both sides ran that of HEAD;'
exits 0 ab -tests old HEAD^ HEAD
says ' 200 .* 100 '
exits 1 ab -tests own HEAD^ HEAD
shows Work 400
says 'the two sides ran different benchmark code'
