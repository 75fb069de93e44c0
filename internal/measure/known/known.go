// Package known has workloads whose cost is known in advance, to check
// counters against. On Linux none of them allocates on the heap while it runs.
package known
