package outdir

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/geostray/geostray/pipeline"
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

func TestRemoveTakesOnlyTheLayer(t *testing.T) {
	out := Directory(t.TempDir())
	batch := &pipeline.Batch{Period: july.Period, Variables: []string{"t"}, Values: make([][]float64, 1)}
	for i := range 40 {
		batch.ID, batch.Values[0] = append(batch.ID, fmt.Sprint(i)), append(batch.Values[0], math.Sin(float64(i)))
		batch.X, batch.Y = append(batch.X, float64(i%7)), append(batch.Y, float64(i/7))
	}
	layer, err := pipeline.Run(t.Context(), batch, nil, pipeline.DefaultSettings())
	check(t, err)
	files, err := Encoder{}.Files(layer)
	check(t, err)
	dir, err := out.Path(july)
	check(t, err)
	withdraw := func() {
		unlock, err := out.Lock(t.Context(), july)
		check(t, err)
		defer unlock()
		check(t, out.Remove(july))
	}

	check(t, out.Save(july, files))
	for range 2 {
		withdraw()
		if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("the folder is still there: %v", err)
		}
	}
	check(t, out.Save(july, append(files, worker.Content{Name: "notes.txt"})))
	withdraw()
	if left, _ := os.ReadDir(dir); len(left) != 1 || left[0].Name() != "notes.txt" {
		t.Errorf("the folder holds %v", left)
	}
}

// Each unlock removes the empty folder under those who wait for it.
func TestLockExcludesWhileItsFolderComesAndGoes(t *testing.T) {
	out := Directory(t.TempDir())
	var holders atomic.Int32
	var workers sync.WaitGroup
	for range 8 {
		workers.Go(func() {
			for range 200 {
				unlock, err := out.Lock(t.Context(), july)
				if err != nil {
					t.Error(err)
					return
				}
				if holders.Add(1) > 1 {
					t.Error("two workers hold the lock")
				}
				runtime.Gosched()
				holders.Add(-1)
				unlock()
			}
		})
	}
	workers.Wait()
}

func TestNetworksThatDifferOnlyInCaseShareNoFolder(t *testing.T) {
	out := Directory(t.TempDir())
	lock := func(network string) error {
		unlock, err := out.Lock(t.Context(), worker.Key{Network: network, Period: july.Period})
		if err == nil {
			unlock()
		}
		return err
	}
	check(t, lock("alps"))
	// The link makes this file system ignore case for one name. It fails on one that already does.
	if os.Symlink("network=alps", filepath.Join(string(out), "network=ALPS")) == nil {
		check(t, lock("Alps"))
	}
	if err := lock("ALPS"); err == nil || !strings.Contains(err.Error(), "differ only in case") {
		t.Errorf("got %v", err)
	}
	check(t, lock("alps"))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
