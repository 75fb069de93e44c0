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
