package frame

import (
	"errors"
	"fmt"
	"sync/atomic"
)

// MaxColumns is the most columns that a table may have.
const MaxColumns = 16384

// ErrTooLarge marks a refusal by one of the limits.
var ErrTooLarge = errors.New("too large")

// Limits bound what reading one file may cost.
type Limits struct {
	Bytes int64
	Rows  int
}

// CheckBytes refuses a size, stored or unpacked, beyond the limit.
func (l Limits) CheckBytes(size int64) error {
	if size < 0 || size > l.Bytes {
		return fmt.Errorf("%w: more than %d bytes, unpacked (--max-bytes)", ErrTooLarge, l.Bytes)
	}
	return nil
}

// CheckShape refuses too many rows or columns, and a table whose cells would
// pass the limit on bytes at 8 bytes each.
func (l Limits) CheckShape(rows, columns int) error {
	switch {
	case rows < 0 || rows > l.Rows:
		return fmt.Errorf("%w: more than %d rows (--max-rows)", ErrTooLarge, l.Rows)
	case columns > MaxColumns:
		return fmt.Errorf("%w: more than %d columns", ErrTooLarge, MaxColumns)
	case int64(rows)*int64(columns) > l.Bytes/8:
		return fmt.Errorf("%w: %d rows of %d columns need more than %d bytes (--max-bytes)", ErrTooLarge, rows, columns, l.Bytes)
	}
	return nil
}

// CheckDensity refuses a large table that has far more cells than its text has
// bytes, so that a small file cannot claim much memory.
func CheckDensity(rows, columns, size int) error {
	if int64(rows)*int64(columns) > 1<<20+8*int64(size) {
		return fmt.Errorf("%w: %d rows of %d columns, nearly all of them empty", ErrTooLarge, rows, columns)
	}
	return nil
}

// Budget counts the bytes that unpacking one file takes. It is safe for concurrent use.
type Budget struct {
	limits    Limits
	plausible int64
	spent     atomic.Int64
}

// NewBudget returns the budget for a file of the given size: the limit, or
// less if the file is so small that only damage could explain as much.
func (l Limits) NewBudget(size int) *Budget {
	return &Budget{limits: l, plausible: 32<<20 + 1000*int64(size)}
}

// Spend takes bytes from the budget, or refuses them.
func (b *Budget) Spend(size int64) error {
	if err := b.limits.CheckBytes(size); err != nil {
		return err
	}
	spent := b.spent.Add(size)
	if err := b.limits.CheckBytes(spent); err != nil || spent <= b.plausible {
		return err
	}
	return fmt.Errorf("%w: the file claims to unpack to over 1000 times its size", ErrTooLarge)
}
