// Package retry repeats a step, with a wait that doubles each time.
package retry

import (
	"context"
	"time"
)

// Policy says how long to wait between tries, and when to give up.
type Policy struct {
	First, Max time.Duration // the first wait and the longest
	Patience   time.Duration // give up once the waits add up to this; 0 for never
	Tries      int           // give up after so many tries; 0 for never

	If     func(err error) bool                // whether to try again after err; nil for always
	Notify func(err error, wait time.Duration) // hears of each wait; may be nil
}

// Do calls step at least once. It returns the step's last error, or that of ctx if ctx ends during a wait.
func (p Policy) Do(ctx context.Context, step func() error) error {
	return p.Until(ctx, func() (bool, error) {
		err := step()
		return err == nil || ctx.Err() != nil || p.If != nil && !p.If(err), err
	})
}

// Until polls until step says that it is done or the policy gives up. It returns what [Policy.Do] does.
func (p Policy) Until(ctx context.Context, step func() (done bool, err error)) error {
	var waited time.Duration
	for try, wait := 1, p.First; ; try, wait = try+1, min(2*wait, p.Max) {
		done, err := step()
		if done || try == p.Tries || p.Patience > 0 && waited >= p.Patience {
			return err
		}
		if p.Notify != nil {
			p.Notify(err, wait)
		}
		if err := Sleep(ctx, wait); err != nil {
			return err
		}
		waited += wait
	}
}

// Sleep waits for the duration, or returns the error of ctx once that ends.
func Sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(duration):
	}
	return ctx.Err()
}
