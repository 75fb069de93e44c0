package main

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/internal/testenv/standin"
	"github.com/tpbench/tpbench/pmu"
)

func TestHardwareDoctorChecksTheCounts(t *testing.T) {
	got := tpbstat(t, "doctor", "-db=off")
	if strings.Contains(got.stdout, "not run: ") {
		testenv.NoPMU(t, errors.New("doctor can count no instructions"))
	}
	t.Log(got.stdout)
	assert.Regexp(t, `instructions in thread scope, from the kernel +right`, got.stdout)
	assert.Regexp(t, `instructions in process scope, from the kernel +right`, got.stdout)
	if allowed, _ := os.ReadFile("/proc/sys/kernel/perf_user_access"); string(allowed) == "1\n" && testenv.Emulated() {
		assert.Regexp(t, `instructions in thread scope, from the registers +right`, got.stdout)
	}
	assert.NotContains(t, got.stdout, "WRONG")
	assert.Contains(t, got.stdout, "Counting adds about")
}

func TestDoctorNamesAMachineThatMiscounts(t *testing.T) {
	if !known.Exact {
		t.Skip("needs a loop of known length, which this architecture lacks")
	}
	k := standin.Plain(4).Boot(standin.Skylake)
	var out strings.Builder
	examineCounts(&out, pmu.NewMachine(k), func(turns int) { k.Run(0, time.Duration(turns)) })
	assert.Contains(t, out.String(), "WRONG: 1.0000 for each turn of a loop that has 2")
	assert.Contains(t, out.String(), "This machine miscounts")
}
