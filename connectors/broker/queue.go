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
	batches, tasks jetstream.Consumer
	ackWait        time.Duration
}

func (q *queue) join(ctx context.Context, ackWait time.Duration) (err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*requestTimeout)
	defer cancel()
	// No MaxDeliver, which would drop a batch that met with too many passing faults.
	config := jetstream.ConsumerConfig{Durable: consumerName, AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1}
	q.ackWait = ackWait
	q.batches, err = q.js.CreateOrUpdateConsumer(ctx, q.names.batches, config)
	if err == nil {
		q.tasks, err = q.js.CreateOrUpdateConsumer(ctx, q.names.tasks, config)
	}
	return q.explain("set up the consumers", err)
}

// Next never prefetches and never cancels a pull. Either could leave a delivered
// message unattended until its acknowledgement wait has passed.
func (q *queue) Next(ctx context.Context) (worker.Delivery, error) {
	for _, fetch := range []func() (jetstream.MessageBatch, error){
		func() (jetstream.MessageBatch, error) { return q.batches.FetchNoWait(1) },
		func() (jetstream.MessageBatch, error) { return q.tasks.FetchNoWait(1) },
		func() (jetstream.MessageBatch, error) { return q.batches.Fetch(1, jetstream.FetchMaxWait(idleWait)) },
	} {
		if ctx.Err() != nil {
			break
		}
		fetched, err := fetch()
		if err == nil {
			if message := <-fetched.Messages(); message != nil {
				return q.deliver(message)
			}
			err = fetched.Error()
		}
		if err != nil {
			return nil, q.explain("fetch a job", err)
		}
	}
	return nil, nil
}

func (q *queue) deliver(message jetstream.Msg) (worker.Delivery, error) {
	meta, err := message.Metadata()
	if err != nil {
		return nil, err
	}
	sequence := meta.Sequence.Stream
	job := worker.Job{ID: fmt.Sprint("task-", sequence)}
	if meta.Stream == q.names.batches {
		job = q.newBatch(message.Subject(), sequence, meta.Timestamp)
	} else if json.Unmarshal(message.Data(), &job.Task) != nil {
		_ = message.Ack() // it holds no data, and if this fails it comes here again
		return nil, fmt.Errorf("dropped a message on %s that is not a task", message.Subject())
	}
	if job.Batch.Subject != "" {
		job.Key = q.keyOf(job.Batch.Subject) // a retry's own key has _ for a bad name
	}
	job.Repeat = meta.NumDelivered > 1
	alive, end := context.WithCancel(context.Background())
	go keepAlive(alive, message, q.ackWait)
	return &delivery{job, message, end}, nil
}

func keepAlive(ctx context.Context, message jetstream.Msg, ackWait time.Duration) {
	const beatsPerWait = 4
	for retry.Sleep(ctx, ackWait/beatsPerWait) == nil {
		_ = message.InProgress() // at worst, another worker does the job too
	}
}

func (q *queue) Enqueue(ctx context.Context, id string, task worker.Task) (uint64, error) {
	body, err := json.Marshal(task)
	if err != nil {
		return 0, err
	}
	return q.publish(ctx, &nats.Msg{Subject: q.names.subject("tasks", string(task.Kind)), Data: body}, jetstream.WithMsgID(id))
}

type delivery struct {
	job     worker.Job
	message jetstream.Msg
	end     func()
}

func (d *delivery) Job() worker.Job { return d.job }

func (d *delivery) Done(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if err := d.message.DoubleAck(ctx); err != nil {
		return fmt.Errorf("acknowledge: %w", err)
	}
	d.end()
	return nil
}

func (d *delivery) Release(delay time.Duration) {
	d.end()
	_ = d.message.NakWithDelay(delay) // if this fails, the job returns after the acknowledgement wait
}

// Backlog counts the jobs that are waiting or running. It fails unless both
// queues answer, so it also tells whether a worker can work.
func (b *Broker) Backlog(ctx context.Context) (batches, tasks uint64, err error) {
	count := func(stream string) (uint64, error) {
		info, err := b.progress(ctx, stream)
		if err != nil {
			return 0, err
		}
		return info.NumPending + uint64(info.NumAckPending), nil
	}
	batches, err = count(b.names.batches)
	if err == nil {
		tasks, err = count(b.names.tasks)
	}
	return batches, tasks, err
}

// progress tells how far the workers have got in a stream.
func (b *Broker) progress(ctx context.Context, name string) (info *jetstream.ConsumerInfo, err error) {
	err = b.on(ctx, name, func(ctx context.Context, stream jetstream.Stream) error {
		consumer, err := stream.Consumer(ctx, consumerName)
		if err == nil {
			info = consumer.CachedInfo()
		}
		return err
	})
	return info, err
}

// AwaitTask returns once a worker has finished the task with that number.
func (b *Broker) AwaitTask(ctx context.Context, number uint64) error {
	return retry.Policy{First: 5 * time.Millisecond, Max: idleWait / 2}.Until(ctx, func() (bool, error) {
		waiting, err := b.message(ctx, b.names.tasks, at(number))
		return waiting == nil && !Passing(err), err
	})
}
