package main

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progressDelay keeps the bar away from runs that end before anyone could read it.
const progressDelay = 500 * time.Millisecond

// progress draws a bar on standard error if that is a terminal. It is safe for concurrent use.
type progress struct {
	label   string
	started time.Time
	visible bool

	mu  sync.Mutex
	bar *progressbar.ProgressBar
}

func newProgress(label string) *progress {
	return &progress{label: label, started: time.Now(), visible: term.IsTerminal(int(os.Stderr.Fd()))}
}

// set shows that share of the work, from 0 to 1, is done.
func (p *progress) set(share float64) {
	const steps = 1000
	if !p.visible || time.Since(p.started) < progressDelay {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar == nil {
		p.bar = progressbar.NewOptions(steps,
			progressbar.OptionSetWriter(os.Stderr),
			progressbar.OptionSetDescription(p.label),
			progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set(int(share * steps)) // a bar that cannot be drawn must not stop the work
}

// clear removes the bar.
func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

// above returns a writer that removes the bar before it writes to w.
func (p *progress) above(w io.Writer) io.Writer { return clearingWriter{w, p} }

type clearingWriter struct {
	io.Writer
	progress *progress
}

func (w clearingWriter) Write(text []byte) (int, error) {
	w.progress.clear()
	return w.Writer.Write(text)
}
