package versions

var side string // set by the linker

var isNew = side == "new"
