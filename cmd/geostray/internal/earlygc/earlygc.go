// Package earlygc holds off the garbage collector while the libraries are initialized. They would
// otherwise start a collection, which slows every command by a seventh.
//
// The package imports nothing that has an initializer, so that its own runs before theirs.
package earlygc

// Percent is what GOGC was before this package turned the collector off. The program must turn it on again.
var Percent = 100
