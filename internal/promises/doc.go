// Package promises has only tests. They hold the project to its public surface,
// to the order of its imports, and to its manual.
package promises
