package layerfile

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"unicode"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// maxNetworkName leaves room for "network=" in a file name of 255 bytes.
const maxNetworkName = 247

// Dir returns the directory of a period's files: root/network=N/period=P, with
// "undated" for [pipeline.Undated]. It refuses names that could lead out of root.
func Dir(root, network string, period pipeline.Period) (string, error) {
	if strings.Trim(network, ".") == "" || len(network) > maxNetworkName ||
		strings.ContainsAny(network, `/\:`) || strings.ContainsFunc(network, unicode.IsControl) {
		return "", fmt.Errorf("the network name %q cannot name a directory", network)
	}
	if period == pipeline.Undated {
		period = "undated"
	} else if _, err := pipeline.ParsePeriod(string(period)); err != nil {
		return "", err
	}
	return filepath.Join(root, "network="+network, "period="+string(period)), nil
}

// PendingFile is a file that is being written. It appears whole or not at all.
type PendingFile struct {
	file *os.File
	path string // where the file goes on Commit; empty if it is a pipe or device

	unsynced int        // bytes written since the last sync began
	syncing  chan error // the outcome of that sync; nil before the first
}

// syncEvery is how many bytes a file collects before the disk starts on them.
// The disk then works while the rest is encoded, and Commit has little left to wait for.
const syncEvery = 16 << 20

// Create starts a file at path, and makes its directory. A link is followed, an
// older file passes on its permissions, and a pipe or device is written to directly.
func Create(path string) (*PendingFile, error) {
	older, err := os.Stat(path)
	if err == nil && !older.Mode().IsRegular() {
		device, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		return &PendingFile{file: device}, nil
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	dir := filepath.Dir(path)
	if err := makeDir(dir); err != nil {
		return nil, fmt.Errorf("create %s: %w", path, err)
	}
	file, err := os.OpenFile(filepath.Join(dir, ".geostray-"+rand.Text()+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, fmt.Errorf("create %s: %w", path, errors.Unwrap(err)) // without the temporary name
	}
	if older != nil {
		_ = file.Chmod(older.Mode().Perm()) // not every file system has permissions
	}
	return &PendingFile{file: file, path: path}, nil
}

// Write implements [io.Writer].
func (p *PendingFile) Write(data []byte) (int, error) {
	n, err := p.file.Write(data)
	p.unsynced += n
	idle := p.syncing == nil || len(p.syncing) > 0
	if err != nil || p.path == "" || p.unsynced < syncEvery || !idle {
		return n, err
	}
	earlier, done := p.awaitSync(), make(chan error, 1)
	p.unsynced, p.syncing = 0, done
	go func() { done <- cmp.Or(earlier, p.file.Sync()) }()
	return n, earlier
}

// awaitSync returns the first error of the syncs so far. The system reports such an error only once.
func (p *PendingFile) awaitSync() error {
	if p.syncing == nil {
		return nil
	}
	err := <-p.syncing
	p.syncing <- err
	return err
}

// Commit puts the file in its place. It is on disk when Commit returns.
func (p *PendingFile) Commit() error { return commit(p) }

// Discard drops the file, unless it was committed. It is meant to be deferred.
func (p *PendingFile) Discard() {
	_ = p.file.Close()
	if p.path != "" {
		_ = os.Remove(p.file.Name())
	}
}

// commit syncs and closes all files, and only then renames them and syncs their directories.
func commit(files ...*PendingFile) error {
	for _, p := range files {
		defer p.Discard()
		var err error
		if p.path != "" {
			err = cmp.Or(p.awaitSync(), p.file.Sync())
		}
		if err := cmp.Or(err, p.file.Close()); err != nil {
			return err
		}
	}
	var dirs []string
	for _, p := range files {
		if p.path == "" {
			continue
		}
		if err := os.Rename(p.file.Name(), p.path); err != nil {
			return err
		}
		dirs = append(dirs, filepath.Dir(p.path))
	}
	for _, dir := range slices.Compact(dirs) {
		if err := syncDir(dir); err != nil {
			return err
		}
	}
	return nil
}

// Save creates a file from what write writes, and commits it.
func Save(path string, write func(io.Writer) error) error {
	file, err := Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := write(file); err != nil {
		return fmt.Errorf("save %s: %w", path, err)
	}
	return file.Commit()
}

// SaveFiles is [SaveContents] for files in memory.
func SaveFiles(dir string, files []File) error {
	contents := make([]Content, len(files))
	for i, file := range files {
		contents[i] = Content{file.Name, file.MediaType, func(w io.Writer) error {
			_, err := w.Write(file.Data)
			return err
		}}
	}
	return SaveContents(dir, contents)
}

// SaveContents is [Save] for the files of a period. None replaces an older file
// until all are on disk.
func SaveContents(dir string, contents []Content) error {
	pending := make([]*PendingFile, len(contents))
	for i, content := range contents {
		if !filepath.IsLocal(content.Name) || filepath.Base(content.Name) != content.Name {
			return fmt.Errorf("%q is not a plain file name", content.Name)
		}
		created, err := Create(filepath.Join(dir, content.Name))
		if err != nil {
			return err
		}
		defer created.Discard()
		pending[i] = created
	}
	err := parallel.Tasks(context.Background(), len(contents), func(i int) error {
		if err := contents[i].Write(pending[i]); err != nil {
			return fmt.Errorf("save %s: %w", pending[i].path, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return commit(pending...)
}

// makeDir is [os.MkdirAll] with each new directory synced into its parent.
func makeDir(dir string) error {
	parent := filepath.Dir(filepath.Clean(dir))
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return err
	}
	if err := makeDir(parent); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return syncDir(parent)
}

// syncDir makes a directory's entries durable, on systems that support it.
func syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	handle, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer handle.Close()
	if err := handle.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}
