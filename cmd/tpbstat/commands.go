package main

// commands lists every command. The first is the one without a name.
func commands() []command {
	return []command{
		compareCommand,
		checkCommand,
		abCommand,
		prCommand,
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
		pmuListCommand,
		pmuEventsCommand,
		pmuEncodeCommand,
		pmuFetchCommand,
		pmuStatCommand,
		doctorCommand,
		versionCommand,
	}
}
