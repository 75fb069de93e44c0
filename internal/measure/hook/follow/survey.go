package follow

import (
	"os"
	"strconv"
)

// In a survey, statements of the program each set a byte of one array in package testing.
// That is emptied into a log whenever a call of a benchmark begins or ends.
const (
	// SurveyVariable names the log. Each line has a mark, the benchmark's name without a
	// space before it, and the numbers of the bytes that were set.
	SurveyVariable = "TPB_SURVEY"
	// ProbesSymbol is the linker's name of the array, and MostProbes its length.
	ProbesSymbol = "testing.tpbProbes"
	MostProbes   = 1 << 15
)

// The marks. A call that failed or skipped itself has not ended.
const (
	MarkEnded   = '+'
	MarkRunning = '-'
)

// A Survey writes that log.
type Survey struct {
	log *os.File
}

// JoinSurvey returns nil unless tpbstat asks for a survey.
func JoinSurvey() *Survey {
	path := os.Getenv(SurveyVariable)
	if path == "" {
		return nil
	}
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		panic(err)
	}
	return &Survey{log}
}

// Note empties the probes. A log with a gap would hide what was executed, so an error is fatal.
func (s *Survey) Note(benchmark string, ended bool, probes []byte) {
	line := append([]byte{MarkRunning}, benchmark...)
	if ended {
		line[0] = MarkEnded
	}
	for i, set := range probes {
		if set != 0 {
			probes[i] = 0
			line = strconv.AppendInt(append(line, ' '), int64(i), 10)
		}
	}
	if _, err := s.log.Write(append(line, '\n')); err != nil {
		panic(err)
	}
}
