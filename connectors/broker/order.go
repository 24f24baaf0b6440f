package broker

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/geostray/geostray/pipeline/worker"
)

// Ahead makes the queue a [worker.OrderedQueue]. A task stays in its stream until it is acknowledged.
func (q *queue) Ahead(ctx context.Context, task worker.Job) ([]worker.Job, error) {
	var own uint64
	if _, err := fmt.Sscanf(task.ID, "task-%d", &own); err != nil {
		return nil, fmt.Errorf("%s is not a task: %w", task.ID, err)
	}
	var jobs []worker.Job
	for sequence := own - min(own, inFlightWindow); ; {
		message, err := q.message(ctx, q.names.tasks, after(sequence, q.names.subject("tasks", ">")))
		if message == nil || message.Sequence >= own {
			return jobs, err
		}
		sequence = message.Sequence
		job := worker.Job{ID: fmt.Sprint("task-", sequence)}
		if json.Unmarshal(message.Data, &job.Task) == nil { // its own delivery drops what is not a task
			jobs = append(jobs, job)
		}
	}
}
