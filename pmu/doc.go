// Package pmu counts CPU and kernel events through Linux's perf_event_open,
// in pure Go.
//
// Counting takes three steps. [Machine.Parse] turns names into groups of
// events, [Machine.Open] turns a group into a [Counter], and the difference of
// two readings is what happened between them:
//
//	groups, err := pmu.Host().Parse("{cycles,instructions}")
//	c, err := pmu.Host().Open(pmu.Process(), groups[0])
//	defer c.Close()
//	c.Enable()
//	c.Read(before)
//	work()
//	c.Read(after)
//	cycles, state := after[0].Sub(before[0]).Value()
//
// Always look at the [State]. When more events are enabled than the CPU has
// counters, the kernel takes turns, and a value is an estimate or is missing.
//
// # Beyond one counter
//
// [Machine.Collect] counts a [Target] such as other processes, a cgroup or the
// whole system, and adds up by socket, core or thread. [Machine.MetricSet] has the
// events and formulas of top-down. [Machine.OpenSampler] says where events happen,
// [Machine.Tracepoint] decodes a tracepoint's samples, and [Machine.OpenSPE] uses
// Arm's Statistical Profiling Extension.
//
// # Naming events
//
// The syntax is perf's. A list is separated by commas, and has at most 16 KiB.
//
//	cycles, instructions, branch-misses   generic hardware events
//	L1-dcache-load-misses, dTLB-stores    generic cache events
//	page-faults, task-clock               software events, which need no PMU
//	syscalls:sys_enter_futex              a tracepoint
//	r1a8                                  a raw code, in hexadecimal
//	mem:0x1000/8:w                        a breakpoint: address, length, access
//	cpu/event=0xa3,umask=0x14/            terms from the PMU's format folder in sysfs
//	cpu/mem-loads,ldlat=30/, mem-loads    a name from its events folder, in any case
//	MEM_LOAD_RETIRED.L3_MISS              a vendor's name from a catalog, in any case
//	uops_issued.any/cmask=1,inv/          the same, with terms replaced
//	uncore_imc/cas_count_read/            an event on every box of an uncore unit
//	cpu/event=0x3c,name=clocks/           an event under a name of your own
//	{cycles,instructions}:u               a group, counted over the same stretches
//
// Modifiers follow a colon or the closing slash, and a group's are added to
// those of its members:
//
//	u, k, h   count only in user space, the kernel, the hypervisor
//	H, G      count only in the host, in its guests
//	I         do not count while idle
//	p         precise, up to three times
//	D, e      pin the group to the PMU; keep other groups off it
//
// Where perf ORs the values of a repeated term, here a term replaces the value
// that a named event gives it, and two values for one term are an error.
//
// # Catalogs
//
// Vendors' names come from their JSON files, of which none is built in. [Host]
// looks in [CacheDir] and then asks an installed perf; [Machine.WithCatalog] takes
// any copy of Intel's perfmon repository or Linux's pmu-events. [Machine.PMUs] and
// [Machine.Events] list what there is.
//
// # Rights
//
// At kernel.perf_event_paranoid=2, the kernel's default, an ordinary user may
// count only user space. Events then fall back to that, and [Counter.UserOnly]
// says so. Events that would read a false zero, such as context-switches or any
// with the modifier k, fail instead. So do breakpoints in a virtual machine that
// never fires them. Every failure is an [EventError] with the cause and the
// remedy.
//
// # Hybrid CPUs
//
// A generic event is opened on each core type and the counts are added, so that
// moving between them does not look like multiplexing. An event of one core
// type, such as cpu_core/cycles/, is [Scaled] over the time spent on the others;
// [Count.Raw] has what it really saw. So is a generic event that one type lacks.
// A core type with no CPU online is left out.
//
// # What has been tested
//
// Software events are tested on the running kernel. Breakpoints and hardware
// events, with reading from user space, are tested on QEMU's emulated arm64 CPU.
// Encodings for Intel, AMD and Arm CPUs are compared with perf's. Hybrid CPUs and
// guests with few counters are tested on a stand-in for the kernel, and RDPMC with
// a tracer that supplies its result. None of this has run on a physical PMU.
//
// On systems other than Linux, Parse works and Open fails with [ErrNotSupported].
package pmu
