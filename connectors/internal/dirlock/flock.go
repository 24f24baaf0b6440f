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
	err = syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) || replaced(dir) {
		dir.Close()
		return nil, ErrLocked
	}
	return func() { dir.Close() }, nil
}

// replaced reports whether the last holder of the lock has removed the directory since it was opened.
func replaced(dir *os.File) bool {
	opened, openedErr := dir.Stat()
	current, currentErr := os.Stat(dir.Name())
	return openedErr != nil || currentErr != nil || !os.SameFile(opened, current)
}
