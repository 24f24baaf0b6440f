//go:build linux || darwin || freebsd || netbsd || openbsd

package dirlock

import (
	"errors"
	"os"
	"syscall"
)

// Try locks a directory, or fails at once with [ErrLocked].
func Try(path string) (unlock func(), err error) {
	dir, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	// Any other error comes from a file system without locks.
	if err := syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		dir.Close()
		return nil, ErrLocked
	}
	return func() { dir.Close() }, nil
}
