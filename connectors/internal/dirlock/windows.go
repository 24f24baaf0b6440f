//go:build windows

package dirlock

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// Try locks a directory, or fails at once with [ErrLocked]. Windows cannot lock
// a directory, so the lock is a file in it that nobody else may open. The system
// deletes that file when its handle is closed or its process ends.
func Try(path string) (unlock func(), err error) {
	name, err := windows.UTF16PtrFromString(filepath.Join(path, ".geostray-lock"))
	if err != nil {
		return nil, err
	}
	const unshared = 0
	handle, err := windows.CreateFile(name, windows.GENERIC_WRITE, unshared, nil, windows.OPEN_ALWAYS, windows.FILE_FLAG_DELETE_ON_CLOSE, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, ErrLocked
	}
	if err != nil {
		return nil, &os.PathError{Op: "lock", Path: path, Err: err}
	}
	return func() { _ = windows.CloseHandle(handle) }, nil
}
