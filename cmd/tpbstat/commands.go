package main

// commands lists every command. The first is the one without a name.
func commands() []command {
	return []command{
		compareCommand,
		checkCommand,
		abCommand,
		prCommand,
		joinCommand,
		bisectCommand,
		rankCommand,
		annotateCommand,
		runCommand,
		exportCommand,
		historyCommand,
		reportCommand,
		dbListCommand,
		dbDumpCommand,
		dbCheckCommand,
		dbRepairCommand,
		dbMergeCommand,
		dbPruneCommand,
		dbPushCommand,
		dbPullCommand,
		pmuListCommand,
		pmuEventsCommand,
		pmuEncodeCommand,
		pmuFetchCommand,
		pmuStatCommand,
		doctorCommand,
		versionCommand,
	}
}

// overview is what tpbstat prints without arguments.
const overview = `tpbstat tells whether a change made Go benchmarks slower.

Measure a change, in a git repository:
  tpbstat pr                  this branch against the one that it will join
  tpbstat ab [OLD [NEW]]      two versions; by default HEAD and your edits
  tpbstat bisect GOOD         find the commit that made it slower
  tpbstat join                one verdict on the shards of a pr

Work on one version:
  tpbstat rank -by KEY        which of its variants wins, and where
  tpbstat annotate -bench RE  its hot lines, and what the compiler did to them

Judge results that you have, as files or as recorded runs such as @last:
  tpbstat OLD NEW             compare them
  tpbstat check BASE... NEW   fail on a regression
  tpbstat report OLD NEW      write a page with pictures
  tpbstat history             show trends, and where they changed

Record and keep results:
  tpbstat run [PACKAGES]      run benchmarks, each in fresh processes
  tpbstat export INPUT        convert them to clean text, CSV or JSON
  tpbstat db ...              list, check, prune, push and pull recorded runs

Look at this machine:
  tpbstat doctor              what it can count, and how to get the rest
  tpbstat pmu ...             its events; counting any command
  tpbstat version

Add -h to any of these for its flags and an example.
`
