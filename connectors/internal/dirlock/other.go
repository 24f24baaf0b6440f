//go:build !(linux || darwin || freebsd || netbsd || openbsd || windows)

package dirlock

// Try always succeeds on this system.
func Try(string) (unlock func(), err error) { return func() {}, nil }
