// Package webhook posts a worker's alerts and failures to an HTTP receiver.
//
// It reads them from the stream of events, apart from the work on layers, so a
// dead receiver delays nothing else. The stream remembers how far the posts have
// got. Each event is therefore posted at least once and in order, whichever
// worker posts it and however often the workers restart.
package webhook

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/internal/retry"
)

const (
	// An event that was not taken is posted again after a delay that doubles from firstDelay to maxDelay.
	firstDelay = 250 * time.Millisecond
	maxDelay   = 10 * time.Second
	// ackTimeout bounds the wait for the broker after a post, which also delays a shutdown.
	ackTimeout = 5 * time.Second
)

// topics have a feed each, since a server before 2.10 cannot filter one consumer by two subjects.
var topics = []string{"alerts", "failed"}

// Webhook posts events.
type Webhook struct {
	receiver *receiver
	feeds    []*broker.Feed
	log      *slog.Logger
}

// New returns a webhook that continues where the last one on this broker stopped, or
// else starts with the next event. After ackWait it takes over the event of a worker that died.
func New(ctx context.Context, opt Options, source *broker.Broker, ackWait time.Duration, log *slog.Logger) (*Webhook, error) {
	host, err := opt.host()
	if err != nil {
		return nil, err
	}
	key, err := opt.key()
	if err != nil {
		return nil, err
	}
	w := &Webhook{receiver: newReceiver(opt.URL, key), log: log.With("webhook_host", host)}
	for _, topic := range topics {
		feed, err := source.Feed(ctx, "webhook", topic, ackWait)
		if err != nil {
			return nil, err
		}
		w.feeds = append(w.feeds, feed)
	}
	return w, nil
}

// Run posts events until ctx ends.
func (w *Webhook) Run(ctx context.Context) {
	defer w.receiver.client.CloseIdleConnections()
	var following sync.WaitGroup
	for _, feed := range w.feeds {
		following.Go(func() { w.follow(ctx, feed) })
	}
	following.Wait()
}

func (w *Webhook) follow(ctx context.Context, feed *broker.Feed) {
	policy := retry.Policy{First: firstDelay, Max: maxDelay / 2, Notify: func(err error, _ time.Duration) {
		w.log.Warn("webhook is waiting for the broker", "error", err)
	}}
	for ctx.Err() == nil {
		_ = policy.Do(ctx, func() error { // it fails only once ctx has ended
			event, err := feed.Next(ctx)
			if event == nil {
				return err
			}
			return w.deliver(ctx, event)
		})
	}
}

// deliver makes one attempt, and leaves the next to the feed. A worker that retried
// by itself could lose the event to another, and then post it after later ones.
func (w *Webhook) deliver(ctx context.Context, event *broker.Event) error {
	err := w.receiver.post(ctx, event, time.Now())
	if err != nil && ctx.Err() != nil {
		event.Release(0)
		return nil
	}
	if err != nil {
		delay := delayAfter(event.Attempt)
		w.log.Warn("webhook failed", "event", event.ID, "attempt", event.Attempt, "retry_in", delay, "error", err)
		event.Release(delay)
		return nil
	}
	acking, cancel := context.WithTimeout(context.WithoutCancel(ctx), ackTimeout)
	defer cancel()
	err = event.Done(acking)
	if err != nil {
		event.Release(0)
	}
	return err
}

func delayAfter(attempt int) time.Duration {
	const maxDoublings = 16 // more would overflow
	return min(firstDelay<<min(attempt-1, maxDoublings), maxDelay)
}

// Backlog counts the events that the receiver has yet to take.
func (w *Webhook) Backlog(ctx context.Context) (total uint64, err error) {
	for _, feed := range w.feeds {
		count, err := feed.Backlog(ctx)
		if err != nil {
			return 0, err
		}
		total += count
	}
	return total, nil
}
