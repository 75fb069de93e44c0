// Package promises has only tests. They hold the project to its public surface,
// to the order of its imports, to its manual, and to the systems it builds for.
package promises
