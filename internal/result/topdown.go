package result

// TopdownUnits returns the units of level 1 of the top-down analysis, in the
// order to stack them. Those that a result has add up to about 100. Only AMD
// has the last, and on a hybrid CPU each begins with "p-core-" or "e-core-".
func TopdownUnits() []string {
	return []string{"retiring-%", "bad-speculation-%", "frontend-bound-%", "backend-bound-%", "smt-contention-%"}
}
