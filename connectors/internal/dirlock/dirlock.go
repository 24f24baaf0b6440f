// Package dirlock lets one process at a time use a directory. A lock ends with
// its process. Where the system has no locks, every attempt succeeds.
package dirlock

import "errors"

// ErrLocked means that someone else holds the lock.
var ErrLocked = errors.New("in use by another process")
