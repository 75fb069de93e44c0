package meter

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv/standin"
	"github.com/tpbench/tpbench/pmu"
)

// sleepOnOrder is a child that reads numbers, sleeps so many times, and answers.
func sleepOnOrder() {
	for {
		var times int
		if _, err := fmt.Scanln(&times); err != nil {
			return
		}
		for range times {
			_ = unix.Nanosleep(&unix.Timespec{Nsec: 100_000}, nil) // an early return has slept too
		}
		fmt.Println()
	}
}

func TestBlockingInAChildIsRemarkedOn(t *testing.T) {
	const variable = "METER_TEST_CHILD"
	if os.Getenv(variable) != "" {
		sleepOnOrder()
		return
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"=1")
	orders, err := child.StdinPipe()
	require.NoError(t, err)
	output, err := child.StdoutPipe()
	require.NoError(t, err)
	answers := bufio.NewScanner(output)
	require.NoError(t, child.Start())

	k := standin.Plain(4).Boot(standin.Skylake)
	said := func(events string, sleeps int) string {
		machine := pmu.NewMachine(k)
		list, _, err := Parse(machine, events)
		require.NoError(t, err)
		// A stand-in has no descriptors to hand down, which Lend would ask for.
		m, omitted := Open(machine, pmu.Children(), list)
		require.Empty(t, omitted)
		m.lent = true
		loan := &Loan{Meter: m, child: child.Process.Pid}
		loan.Start()
		_, err = fmt.Fprintln(orders, sleeps)
		require.NoError(t, err)
		require.True(t, answers.Scan())
		loan.Stop()
		loan.Keep(Shape{Ops: 1, Batches: 1})
		require.NoError(t, m.Close())
		m.sleeps.spent = 10 * time.Millisecond // however busy the machine is
		r := loan.Report()
		return strings.Join(r.Diagnostics.Texts(result.Warning), "\n")
	}
	assert.Contains(t, said("cycles", 1000), "block often, which counting slows down; -events=none")
	assert.Empty(t, said("cycles", 0))
	assert.Empty(t, said("page-faults", 1000))
	require.NoError(t, orders.Close())
	require.NoError(t, child.Wait())
}

func TestBeingStoppedAndContinuedIsNotBlocking(t *testing.T) {
	var s sleeps
	for range 1000 {
		s.addCall(sleepReading{}, sleepReading{times: 70, threads: 6, at: time.Time{}.Add(time.Millisecond)})
	}
	assert.Empty(t, s.doubt(""))
}
