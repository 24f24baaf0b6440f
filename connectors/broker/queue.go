package broker

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline/worker"
)

const (
	consumerName = "workers"
	// idleWait is how long an idle worker waits for a batch before it looks for a task again.
	idleWait = 500 * time.Millisecond
)

// queue serves jobs from two durable consumers: new batches, then tasks.
type queue struct {
	*Broker
	batches, tasks consumer
}

func (q *queue) join(ctx context.Context, ackWait time.Duration) (err error) {
	config := jetstream.ConsumerConfig{Durable: consumerName, AckWait: ackWait, MaxAckPending: -1}
	q.tasks, err = q.durable(ctx, q.names.tasks, config)
	if err != nil {
		return err
	}
	config.HeadersOnly = true // the body is fetched once the job is held, however long that takes
	q.batches, err = q.durable(ctx, q.names.batches, config)
	return err
}

func (q *queue) Next(ctx context.Context) (worker.Delivery, error) {
	for _, source := range []struct {
		consumer
		wait time.Duration
	}{{q.batches, 0}, {q.tasks, 0}, {q.batches, idleWait}} {
		if ctx.Err() != nil {
			break
		}
		held, err := source.pull(ctx, source.wait)
		if err != nil {
			return nil, err
		}
		if held != nil {
			return q.deliver(held)
		}
	}
	return nil, nil
}

func (q *queue) deliver(held *lease) (worker.Delivery, error) {
	message, sequence := held.message, held.meta.Sequence.Stream
	job := worker.Job{ID: fmt.Sprint("task-", sequence)}
	if held.meta.Stream == q.names.batches {
		job = q.newBatch(&storedMessage{Subject: message.Subject, Sequence: sequence, Time: held.meta.Timestamp, Header: message.Header})
	} else if json.Unmarshal(message.Data, &job.Task) != nil {
		held.end()
		_ = message.Ack() // it holds no data, and if this fails it comes here again
		return nil, fmt.Errorf("dropped a message on %s that is not a task", message.Subject)
	}
	if job.Batch.Subject != "" {
		job.Key = q.keyOf(job.Batch.Subject) // a retry's own key has _ for a bad name
	}
	job.Repeat = held.meta.NumDelivered > 1
	return delivery{held, job}, nil
}

func (q *queue) Enqueue(ctx context.Context, id string, task worker.Task) (uint64, error) {
	body, err := json.Marshal(task)
	if err != nil {
		return 0, err
	}
	message := &nats.Msg{Subject: q.names.subject("tasks", string(task.Kind)), Data: body}
	return q.publish(ctx, q.names.tasks, message, jetstream.WithMsgID(id))
}

type delivery struct {
	*lease
	job worker.Job
}

func (d delivery) Job() worker.Job { return d.job }

// Backlog counts the jobs that are waiting or running. It fails unless both
// queues answer, so it also tells whether a worker can work.
func (b *Broker) Backlog(ctx context.Context) (batches, tasks uint64, err error) {
	batches, err = b.backlog(ctx, b.names.batches, consumerName)
	if err == nil {
		tasks, err = b.backlog(ctx, b.names.tasks, consumerName)
	}
	return batches, tasks, err
}

// AwaitTask returns once a worker has finished the task with that number.
func (b *Broker) AwaitTask(ctx context.Context, number uint64) error {
	return retry.Policy{First: 5 * time.Millisecond, Max: idleWait / 2}.Until(ctx, func() (bool, error) {
		waiting, err := b.message(ctx, b.names.tasks, at(number))
		return waiting == nil && !Passing(err), err
	})
}
