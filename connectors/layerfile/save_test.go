package layerfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/geostray/geostray/pipeline"
)

func writing(text string, outcome error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, outcome)
	}
}

func checkDir(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	got := map[string]string{}
	for _, entry := range must(os.ReadDir(dir)) {
		got[entry.Name()] = string(must(os.ReadFile(filepath.Join(dir, entry.Name()))))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestSaveIsWholeOrNotAtAll(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	must(0, Save(filepath.Join(dir, "a"), writing("old", nil)))
	for _, name := range []string{"a", "b"} {
		if err := Save(filepath.Join(dir, name), writing("half", errFull)); !errors.Is(err, errFull) {
			t.Errorf("got %v, want the writer's error", err)
		}
	}
	checkDir(t, dir, map[string]string{"a": "old"})
}

func TestSaveKeepsLinksAndPermissions(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	must(0, os.WriteFile(target, []byte("old"), 0o600))
	must(0, os.Symlink(target, link))
	must(0, Save(link, writing("new", nil)))
	checkDir(t, dir, map[string]string{"target": "new", "link": "new"})
	if mode := must(os.Stat(target)).Mode(); mode != 0o600 {
		t.Errorf("the mode became %v", mode)
	}
	if err := Save(dir, writing("new", nil)); err == nil {
		t.Error("a directory was overwritten")
	}
}

func TestSaveFiles(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "period")
	must(0, SaveFiles(dir, []File{{Name: "a", Data: []byte("1")}, {Name: "b", Data: []byte("2")}}))
	must(0, SaveFiles(dir, []File{{Name: "a", Data: []byte("3")}}))
	for _, name := range []string{"../c", "..", "", "c/d"} {
		if err := SaveFiles(dir, []File{{Name: "a"}, {Name: name}}); err == nil {
			t.Errorf("the name %q was taken", name)
		}
	}
	checkDir(t, dir, map[string]string{"a": "3", "b": "2"})
}

func TestDir(t *testing.T) {
	for period, want := range map[pipeline.Period]string{"2024-07": "period=2024-07", pipeline.Undated: "period=undated"} {
		if got := must(Dir("out", "alps_2", period)); got != filepath.Join("out", "network=alps_2", want) {
			t.Errorf("got %s for %q", got, period)
		}
	}
	for _, network := range []string{"", "..", "a/../../b", `a\b`, "a\x00", strings.Repeat("a", 300)} {
		if dir, err := Dir("out", network, "2024"); err == nil {
			t.Errorf("the network %q gave %s", network, dir)
		}
	}
	if dir, err := Dir("out", "alps", "../.."); err == nil {
		t.Errorf("a path as the period gave %s", dir)
	}
}

func TestAFileThatIsSyncedOnTheWayIsWhole(t *testing.T) {
	path, piece := filepath.Join(t.TempDir(), "long"), make([]byte, syncEvery/2)
	must(0, Save(path, func(w io.Writer) error {
		for range 5 {
			must(w.Write(piece))
		}
		return nil
	}))
	if size := must(os.Stat(path)).Size(); size != int64(5*len(piece)) {
		t.Errorf("the file has %d bytes", size)
	}
}
