package service

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline/worker"
)

func TestBlockedFolderHoldsUpNoOtherNetwork(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainServer(t))
	obstacle := filepath.Join(r.out, "network=blocked")
	check(t, os.WriteFile(obstacle, nil, 0o600))
	const blocked = 6
	for i := range uint64(blocked) {
		must(r.js.Publish(r.ctx, fmt.Sprint("geostray.batches.blocked.2024-0", i+1), month(i)))(t)
	}
	r.work()
	r.expect(worker.OutcomeLayer, "2024-01", month(1))
	// Waiting for the folder would take nine tries for each batch.
	if tries := strings.Count(r.log.String(), "write to the output directory"); tries == 0 || tries >= 9*blocked {
		t.Errorf("%d tries at the blocked folder came first", tries)
	}
	check(t, os.Remove(obstacle))
	r.settle()
	if written := must(os.ReadDir(obstacle))(t); len(written) != blocked {
		t.Errorf("the mended folder holds %v", written)
	}
}
