package retry

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestDo(t *testing.T) {
	busy, broken := errors.New("busy"), errors.New("broken")
	isBusy := func(err error) bool { return errors.Is(err, busy) }
	for name, c := range map[string]struct {
		policy Policy
		last   error // of the sixth try; all before it are busy
		want   error
		waits  []time.Duration
	}{
		"waits double up to the longest": {Policy{First: 1, Max: 5}, nil, nil, []time.Duration{1, 2, 4, 5, 5}},
		"patience runs out":              {Policy{First: 1, Max: 5, Patience: 6}, nil, busy, []time.Duration{1, 2, 4}},
		"tries run out":                  {Policy{Tries: 3}, nil, busy, []time.Duration{0, 0}},
		"another error ends it":          {Policy{First: 1, Max: 1, If: isBusy}, broken, broken, []time.Duration{1, 1, 1, 1, 1}},
		"the context ends in a wait":     {Policy{First: time.Hour}, nil, context.DeadlineExceeded, []time.Duration{time.Hour}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				defer cancel()
				var waits []time.Duration
				c.policy.Notify = func(_ error, wait time.Duration) { waits = append(waits, wait) }
				err := c.policy.Do(ctx, func() error {
					if len(waits) < 5 {
						return busy
					}
					return c.last
				})
				if !errors.Is(err, c.want) || !slices.Equal(waits, c.waits) {
					t.Errorf("got %v after waits of %v, want %v after %v", err, waits, c.want, c.waits)
				}
			})
		})
	}
}
