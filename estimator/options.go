package estimator

import (
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// Search is a way to look for the subsets that minimize the objective.
type Search int

const (
	// Descent improves each neighborhood's subset against the gradient of the whole
	// objective. It is deterministic, and linear in the number of weights.
	Descent Search = iota
	// Paper iterates simultaneous C-steps from 6N random combinations of starts, as
	// published. With dense weights it is cubic in the number N of neighborhoods.
	Paper
)

// Options are the settings of a fit. Start from [DefaultOptions].
type Options struct {
	// Lambda, in [0, 1], is the share of its covariance that a neighborhood borrows from others.
	Lambda float64
	// Alpha, in [0.5, 1], is the share of each neighborhood's rows that shape the fit.
	Alpha  float64
	Search Search
	// Seed drives the Paper search. Descent draws nothing.
	Seed uint64
	// Target, if not nil, replaces the MCD of all rows as the covariance to regularize toward.
	Target *mat.SymDense
	// Progress, if not nil, receives the share of the work that is done. A fit calls
	// it from one goroutine at a time.
	Progress func(share float64)
	// Trace, if not nil, receives the objective after each step of each start, in
	// order. Both count from 0; step 0 is the start itself.
	// Descent has one start, or six if there are two to five neighborhoods.
	Trace func(start, step int, logObjective float64)
}

// DefaultOptions returns the paper's λ = 0.5 and α = 0.75, with the Descent search.
func DefaultOptions() Options {
	return Options{Lambda: 0.5, Alpha: 0.75, Search: Descent, Seed: 1}
}

func (o Options) check() error {
	if !(o.Alpha >= 0.5 && o.Alpha <= 1) {
		return fmt.Errorf("alpha is %v, not between 0.5 and 1", o.Alpha)
	}
	if o.Search != Descent && o.Search != Paper {
		return fmt.Errorf("unknown search %d", o.Search)
	}
	return nil
}

// preparedShare is about how much of a fit is done once Prepare returns.
func (o Options) preparedShare() float64 {
	if o.Search == Paper {
		return 0.05
	}
	return 0.7
}

// progressCounter reports work from any goroutine as progress between two shares.
type progressCounter struct {
	report      func(share float64)
	from, to    float64
	mu          sync.Mutex
	done, total int
}

func (m *progressCounter) add(work int) {
	if m.report == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.done += work
	m.report(m.from + (m.to-m.from)*float64(m.done)/float64(m.total))
}
