package planted

var work = 1000
