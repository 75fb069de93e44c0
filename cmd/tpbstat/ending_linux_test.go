package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

func mortalFlags(db, label string) []string {
	return []string{"-test.bench=Mortal", "-test.benchtime=20x", "-test.count=2", "-tpb.db=" + db,
		"-tpb.label=" + label}
}

// gateOn returns what the gate says of a labelled run, with no limit that it could be over.
func gateOn(t *testing.T, db, label string) outcome {
	t.Helper()
	return tpbstat(t, "check", "-db", db, "-max=1000000000%", "@whole", "@"+label)
}

func TestTheGateRefusesARunThatDied(t *testing.T) {
	db := t.TempDir()
	runAnswers(t, "", mortalFlags(db, "whole")...)
	assert.Equal(t, statusFine, gateOn(t, db, "whole").status)
	for _, place := range []string{
		"set-up-first", "loop-first", "after-first", "plain", "before-last", "set-up-last", "loop-last", "after-last",
	} {
		for _, manner := range []string{"panic", "exit", "fatal", "interrupt"} {
			death := place + " " + manner
			out, _ := testenv.Exec(t, []string{"DEATH=" + death}, answersBinary(t), mortalFlags(db, death)...)
			got := tpbstat(t, "check", "-db", db, "-strict", "@whole", "@last")
			assert.Equal(t, statusTrouble, got.status, "%s: %s", death, out)
			assert.Contains(t, got.stderr, "did not complete", death)
		}
	}
}

func TestTheGateRefusesARunThatFilledTheDisk(t *testing.T) {
	db := t.TempDir()
	runAnswers(t, "", mortalFlags(db, "whole")...)
	// This limit on a file's size lets a batch be written, and no task.
	out, status := testenv.Exec(t, nil, "sh",
		append([]string{"-c", `ulimit -f 16 && exec "$@"`, "sh", answersBinary(t)}, mortalFlags(db, "full")...)...)
	require.Zero(t, status, out)
	require.Contains(t, out, "not being recorded")
	assert.Contains(t, tpbstat(t, "check", "-db", db, "@prev", "@last").stderr, "@last did not complete")
}

func TestTheGatePassesAKilledRunOnlyIfItIsWhole(t *testing.T) {
	const rounds, results = 60, 4
	binary := answersBinary(t)
	db := t.TempDir()
	rng := rand.New(rand.NewPCG(3, 4))
	start := time.Now()
	runAnswers(t, "", mortalFlags(db, "whole")...)
	life := time.Since(start)
	passed := 0
	for round := range rounds {
		var out bytes.Buffer
		label := fmt.Sprint("round", round)
		cmd := exec.Command(binary, mortalFlags(db, label)...)
		cmd.Stdout = &out
		require.NoError(t, cmd.Start())
		// The first round dies at once, and the last is left alone.
		kill := time.AfterFunc(time.Duration(1.5*rng.Float64()*float64(life)*float64(min(round, 1))),
			func() { _ = cmd.Process.Kill() })
		if round == rounds-1 {
			kill.Stop()
		}
		_ = cmd.Wait() // its output tells how far it came
		got := gateOn(t, db, label)
		if got.status == statusFine {
			passed++
			assert.Equal(t, results, recordedCounts(t, db)[label], "%s passed", label)
		} else {
			assert.Equal(t, statusTrouble, got.status, label)
			assert.NotContains(t, out.String(), "PASS", "%s was refused: %s", label, got.stderr)
		}
	}
	t.Logf("%d of %d runs were whole", passed, rounds)
	assert.True(t, passed > 0 && passed < rounds)
}

func TestAKilledRunCommandIsIncomplete(t *testing.T) {
	db := t.TempDir()
	args := []string{"run", "-db", db, "-bench=MortalPlain", "-benchtime=1x", "-events=none"}
	require.Equal(t, statusFine, tpbstat(t, append(args, "-count=2", "-label=whole", answersBinary(t))...).status)
	assert.Equal(t, statusFine, gateOn(t, db, "whole").status)
	cmd := exec.Command(testenv.Build(t, "build", "./cmd/tpbstat"),
		append(args, "-count=100000", "-label=killed", answersBinary(t))...)
	require.NoError(t, cmd.Start())
	assert.Eventually(t, func() bool { return recordedCounts(t, db)["killed"] > 0 }, time.Minute, 10*time.Millisecond)
	require.NoError(t, cmd.Process.Kill())
	require.Error(t, cmd.Wait())
	assert.Contains(t, gateOn(t, db, "killed").stderr, "did not complete")
}

func TestARunThatLostARecordIsIncomplete(t *testing.T) {
	for _, folder := range []string{"task", "task_batch"} {
		db := t.TempDir()
		runAnswers(t, "", mortalFlags(db, "whole")...)
		files, err := filepath.Glob(filepath.Join(db, "rafdb", folder, "*.tpbr"))
		require.NoError(t, err)
		require.NoError(t, os.Truncate(files[0], 100))
		assert.Equal(t, statusTrouble, gateOn(t, db, "whole").status, folder)
		tpbstat(t, "db", "repair", "-db", db)
		assert.Equal(t, statusTrouble, gateOn(t, db, "whole").status, "repaired "+folder)
	}
}

func TestAPackageThatLeftNoRecordIsNamed(t *testing.T) {
	db := t.TempDir()
	both := []*result.Result{timed("p", "A", 100), timed("p", "A", 101), timed("q", "B", 100)}
	recordResults(t, db, result.Run{}, both...)
	recordResults(t, db, result.Run{}, both[:2]...)
	got := tpbstat(t, "check", "-db", db, "-max=1000%", "-strict", "@prev", "@last")
	assert.Equal(t, statusInconclusive, got.status)
	assert.Contains(t, got.stdout, "no record of q")
	assert.Contains(t, got.lastLine(), "1 gone (B).")
}

// testdata/workspace-1-ended has a run that ended well and one that died, with fractions of
// allocations. workspace-1-later has the same in TPBench's later layout. Every later release
// has to read them as they are.
func TestWorkspacesThatSayHowRunsEnded(t *testing.T) {
	for _, db := range []string{"testdata/workspace-1-ended", "testdata/workspace-1-later"} {
		assert.Equal(t, statusFine, tpbstat(t, "db", "check", "-db", db).status)
		assert.Equal(t, statusFine, gateOn(t, db, "whole").status)
		assert.Equal(t, statusTrouble, gateOn(t, db, "died").status)
		assert.Contains(t, tpbstat(t, "export", "-db", db, "@whole").stdout, "\t0.9 allocs/op")
	}
}
