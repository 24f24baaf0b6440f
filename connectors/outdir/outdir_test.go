package outdir

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/geostray/geostray/pipeline/worker"
)

var july = worker.Key{Network: "alps", Period: "2024-07"}

func TestLockExcludesAndTidies(t *testing.T) {
	out := Directory(t.TempDir())
	unlock, err := out.Lock(t.Context(), july)
	if err != nil {
		t.Fatal(err)
	}
	leftover := filepath.Join(string(out), "network=alps", "period=2024-07", ".geostray-X.tmp")
	if err := os.WriteFile(leftover, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	brief, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	if _, err := out.Lock(brief, july); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("a second lock: %v", err)
	}

	unlock()
	unlock, err = out.Lock(t.Context(), july)
	if err != nil {
		t.Fatal(err)
	}
	unlock()
	if _, err := os.Stat(leftover); err == nil {
		t.Error("the temporary file is still there")
	}
}

func TestNamesStayInside(t *testing.T) {
	out := Directory(t.TempDir())
	if out.Save(july, []worker.Content{{Name: "../stray"}}) == nil {
		t.Error("a file left its folder")
	}
	if out.Save(worker.Key{Network: "a/../b", Period: "2024"}, nil) == nil {
		t.Error("a network's name was taken as a path")
	}
}
