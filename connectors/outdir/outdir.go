// Package outdir keeps a worker's --out directory at the current revision of each
// layer. Package layerfile defines the files' formats, and package output writes
// the results of a single run of detect.
package outdir

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/geostray/geostray/connectors/internal/dirlock"
	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// Encoder is the [worker.Encoder] for the files of package layerfile.
type Encoder struct{}

// Files returns the files of a period.
func (Encoder) Files(layer *pipeline.Layer) ([]worker.Content, error) {
	files, err := layerfile.Files(layer)
	contents := make([]worker.Content, len(files))
	for i, file := range files {
		contents[i] = worker.Content(file)
	}
	return contents, err
}

// Flagged returns the flagged stations as GeoJSON.
func (Encoder) Flagged(layer *pipeline.Layer, maxBytes int) ([]byte, error) {
	return layerfile.Flagged(layer, maxBytes)
}

// Directory is the [worker.Directory] at a path. Workers may share it.
type Directory string

// Lock creates a period's folder and waits until no other worker writes to it.
// Unlocking removes the folder if it is empty.
func (d Directory) Lock(ctx context.Context, key worker.Key) (unlock func(), err error) {
	const poll = 10 * time.Millisecond
	dir, err := d.Path(key)
	if err != nil {
		return nil, err
	}
	if err := makeNetworkFolder(filepath.Dir(dir)); err != nil {
		return nil, err
	}
	var release func()
	err = retry.Policy{First: poll, Max: poll}.Until(ctx, func() (done bool, err error) {
		if err := os.Mkdir(dir, 0o755); err != nil && !errors.Is(err, fs.ErrExist) {
			return true, err
		}
		release, err = dirlock.Try(dir)
		removed := errors.Is(err, fs.ErrNotExist) && !isLink(dir) // by the last holder of the lock
		return !errors.Is(err, dirlock.ErrLocked) && !removed, err
	})
	if err != nil {
		return nil, err
	}
	removeLeftovers(dir)
	return func() {
		_ = syscall.Rmdir(dir) // a folder with files stays, as does a link to one
		release()
	}, nil
}

func isLink(path string) bool {
	_, err := os.Readlink(path)
	return err == nil
}

// makeNetworkFolder creates a network's folder. It fails if the file system ignores
// case and the folder is another network's, whose files would be overwritten.
func makeNetworkFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	own, err := os.Stat(dir)
	if err != nil {
		return err
	}
	root, name := filepath.Split(dir)
	entries, err := os.ReadDir(filepath.Clean(root))
	for _, entry := range entries {
		if entry.Name() == name || !strings.EqualFold(entry.Name(), name) {
			continue
		}
		if other, err := os.Lstat(filepath.Join(root, entry.Name())); err == nil && os.SameFile(own, other) {
			return fmt.Errorf("%s and %s differ only in case, and are one folder on this file system: rename one of the networks", dir, entry.Name())
		}
	}
	return err
}

// removeLeftovers clears away the temporary files of a worker that died while saving.
func removeLeftovers(dir string) {
	names, _ := fs.Glob(os.DirFS(dir), ".geostray-*.tmp") // the pattern is valid
	for _, name := range names {
		_ = os.Remove(filepath.Join(dir, name)) // one that stays does no harm
	}
}

// Path returns a period's folder.
func (d Directory) Path(key worker.Key) (string, error) {
	return layerfile.Dir(string(d), key.Network, key.Period)
}

// Holds reports whether the period's folder has these very files.
func (d Directory) Holds(key worker.Key, files []worker.File) bool {
	dir, err := d.Path(key)
	if err != nil {
		return false
	}
	for _, file := range files {
		if digest(filepath.Join(dir, file.Name)) != file.SHA256 {
			return false
		}
	}
	return true
}

// digest returns "" for a file that cannot be read.
func digest(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return ""
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// Save replaces a period's files, each whole or not at all.
func (d Directory) Save(key worker.Key, contents []worker.Content) error {
	dir, err := d.Path(key)
	if err != nil {
		return err
	}
	files := make([]layerfile.File, len(contents))
	for i, content := range contents {
		if !filepath.IsLocal(content.Name) {
			return &os.PathError{Op: "save", Path: content.Name, Err: os.ErrInvalid}
		}
		files[i] = layerfile.File(content)
	}
	return layerfile.SaveFiles(dir, files)
}

// layerFiles are the names that [layerfile.Files] gives.
var layerFiles = []string{"stations.geojson", "stations.parquet", "stations.arrow", "neighborhoods.geojson", "model.json"}

// Remove takes away the files of a withdrawn period, and leaves any others in its folder.
func (d Directory) Remove(key worker.Key) error {
	dir, err := d.Path(key)
	if err != nil {
		return err
	}
	for _, name := range layerFiles {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
