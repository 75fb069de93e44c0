# Both sides run in folders of one length on one file system, and not in the user's.
note='dir, _ := os.Getwd(); os.WriteFile("litter", nil, 0o644); os.WriteFile(os.Getenv("SEEN")+"/"+string(rune(48+Work(1))), []byte(dir), 0o644)'
bench p Work 'len(dir)' "$note" '"os"' && save
work p 2 && mkdir ../seen
SEEN=$PWD/../seen exits 0 ab -max 0
[[ $(<../seen/1) == "$TMPDIR"/* && $(<../seen/2) == "$TMPDIR"/* && ! -e p/litter ]] || fail 'a side ran elsewhere'
