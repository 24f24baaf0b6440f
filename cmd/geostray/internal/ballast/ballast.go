// Package ballast spares small heaps the garbage collector. It holds a block that
// the collector counts as in use, but that takes no memory because nothing touches it.
//
// The package imports nothing, so it is initialized before the libraries. Their own
// initializers would otherwise start a collection, which slows every command by a sixth.
package ballast

var block []byte //nolint:unused // holding it is its use

func init() { block = make([]byte, 64<<20) }
