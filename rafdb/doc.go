// Package rafdb reads and writes the record database of TPBench, in workspaces
// that it can share with TPBench's C programs.
//
// A [Workspace] holds three kinds of record. A [Task] is one measurement, a
// [Kernel] is the code that was measured, and a [Batch] lists the tasks of one
// invocation. Each record is a file with fixed attributes and any number of
// [Header] values, which are named, typed arrays. Each kind also has an index
// with a short row for every record, so that listing opens no record.
//
// TPBench has two layouts that both call themselves 0.8. This package reads
// both, deciding for each record, and writes the one that the workspace has. Numbers
// are little-endian, as TPBench writes them on x86-64 and arm64.
//
// # Durability
//
// When a method that writes returns nil, its data has been synced to disk. A
// record appears whole or not at all, and before its row. An index that a crash
// left torn still yields its whole rows, and the next write mends it, and
// completes whatever the crash cut short. Writers take
// TPBench's locks, so processes and goroutines can share a workspace.
//
// # Damage
//
// Every size in a file is checked against the file before it is used. A damaged
// record gives an error that matches [ErrCorrupt], and affects no other. A
// missing one gives an error that matches [io/fs.ErrNotExist].
// [Workspace.Check] finds damage, and [Workspace.Repair] mends it without
// deleting anything.
//
// # What has been tested
//
// Workspaces written by both versions of TPBench read to every value, and are
// written back byte for byte, but for a count of links that the later one misplaces.
// The tpbcli of each version has listed and dumped what this package writes, and the
// later one has exported it. The locks for Windows have run only under Wine.
package rafdb
