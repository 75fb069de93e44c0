package plain

// Faults is 30 in the new version.
const Faults = 10
