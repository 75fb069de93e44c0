package examine

import (
	"fmt"
	"runtime"
	"slices"
	"sort"
	"strings"
	"time"
)

// stackTotals has the count and the amount of each stack, whose addresses end at the first 0.
type stackTotals map[[32]uintptr][2]int64

func (all stackTotals) add(stack [32]uintptr, count, amount int64) {
	all[stack] = [2]int64{all[stack][0] + count, all[stack][1] + amount}
}

// readRecords calls a function such as runtime.BlockProfile until it has room.
func readRecords[R runtime.MemProfileRecord | runtime.BlockProfileRecord](read func([]R) (int, bool)) []R {
	var records []R
	for {
		n, whole := read(records)
		if whole {
			return records[:n]
		}
		records = make([]R, 2*n)
	}
}

func allocationTotals() stackTotals {
	collectAll()
	all := stackTotals{}
	for _, r := range readRecords(func(to []runtime.MemProfileRecord) (int, bool) { return runtime.MemProfile(to, true) }) {
		all.add(r.Stack0, r.AllocObjects, r.AllocBytes)
	}
	return all
}

func waitTotals(ticksPerSecond int64) stackTotals {
	all := stackTotals{}
	for _, r := range readRecords(runtime.BlockProfile) {
		all.add(r.Stack0, r.Count, int64(float64(r.Cycles)/float64(ticksPerSecond)*float64(time.Second)))
	}
	return all
}

// since returns the stacks that have gained.
func (all stackTotals) since(before stackTotals) (stacks []Stack) {
	for addresses, now := range all {
		if count := now[0] - before[addresses][0]; count > 0 {
			record := runtime.StackRecord{Stack0: addresses}
			stacks = appendStack(stacks, record.Stack(), count, now[1]-before[addresses][1])
		}
	}
	return stacks
}

// appendStack names the addresses of a stack, and leaves it out if the work was the hooks' own.
func appendStack(stacks []Stack, addresses []uintptr, count, amount int64) []Stack {
	s := Stack{Count: count, Amount: amount}
	frames := runtime.CallersFrames(addresses)
	for more := len(addresses) > 0; more; {
		var f runtime.Frame
		f, more = frames.Next()
		if isOwnWork(f.Function) {
			return stacks
		}
		s.Callers = append(s.Callers, Caller{f.Function, f.File, f.Line, f.Func == nil && f.Entry != 0, uint64(f.PC)})
	}
	return append(stacks, s)
}

func isOwnWork(function string) bool {
	return strings.HasPrefix(function, "internal/sysinfo.") || function == "testing.(*B).StopTimer" ||
		function == "testing.(*B).StartTimer"
}

// A stackSampler takes in the runtime's CPU profile. Package pprof would drop the time of each
// sample, which tells the timed part from the rest.
type stackSampler struct {
	words []uint64
	heaps []uint64
	ended chan struct{}
}

func startStackSampler(read func() (words []uint64, ended bool)) *stackSampler {
	// The runtime's buffer holds more than twice the samples that 100 threads give in this time.
	const period = 20 * time.Millisecond
	s := &stackSampler{ended: make(chan struct{})}
	runtime.SetCPUProfileRate(samplingRate)
	go func() {
		defer close(s.ended)
		for ended := false; !ended; {
			time.Sleep(period)
			var words []uint64
			words, ended = read()
			s.words = append(s.words, words...)
			s.heaps = append(s.heaps, liveHeap())
		}
	}()
	return s
}

// stop returns the stacks that were sampled within some intervals, and the usual live heap.
func (s *stackSampler) stop(timed []Interval) (stacks []Stack, live uint64) {
	runtime.SetCPUProfileRate(0)
	<-s.ended
	late := s.heaps[len(s.heaps)/2:]
	slices.Sort(late)
	return timedStacks(s.words, timed), late[len(late)/2]
}

// timedStacks reads records, each of which has its length, its time, a count and then a stack.
func timedStacks(words []uint64, timed []Interval) (stacks []Stack) {
	const header = 3
	counts := map[string]int64{}
	var distinct [][]uintptr
	for ; len(words) >= header && header <= words[0] && words[0] <= uint64(len(words)); words = words[words[0]:] {
		at := int64(words[1])
		i := sort.Search(len(timed), func(i int) bool { return timed[i].End > at })
		if i == len(timed) || at < timed[i].Start || words[0] == header || words[2] == 0 {
			continue
		}
		var addresses []uintptr
		for _, word := range words[header:words[0]] {
			addresses = append(addresses, uintptr(word))
		}
		key := fmt.Sprint(addresses)
		if counts[key] == 0 {
			distinct = append(distinct, addresses)
		}
		counts[key] += int64(words[2])
	}
	for _, addresses := range distinct {
		stacks = appendStack(stacks, addresses, counts[fmt.Sprint(addresses)], 0)
	}
	return stacks
}
