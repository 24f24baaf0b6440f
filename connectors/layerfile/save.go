package layerfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"unicode"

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

// Save makes the file at path, and its directory, from what write writes. The
// file appears whole or not at all, and is on disk when Save returns. A link is
// followed; a pipe or device is written to directly.
func Save(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		device, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return cmp.Or(write(device), device.Close())
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return replace(filepath.Dir(path), []draft{{filepath.Base(path), write}})
}

// SaveFiles is [Save] for the files of a period. None replaces an older file
// until all are on disk.
func SaveFiles(dir string, files []File) error {
	drafts := make([]draft, len(files))
	for i, file := range files {
		if !filepath.IsLocal(file.Name) || filepath.Base(file.Name) != file.Name {
			return fmt.Errorf("%q is not a plain file name", file.Name)
		}
		drafts[i] = draft{file.Name, func(w io.Writer) error {
			_, err := w.Write(file.Data)
			return err
		}}
	}
	return replace(dir, drafts)
}

// draft is a file that is yet to be written.
type draft struct {
	name  string
	write func(io.Writer) error
}

// replace writes the drafts under temporary names, renames them and syncs the directory.
func replace(dir string, drafts []draft) error {
	if err := makeDir(dir); err != nil {
		return err
	}
	temporaries := make([]string, len(drafts))
	for i, draft := range drafts {
		temporaries[i] = filepath.Join(dir, ".geostray-"+rand.Text()+".tmp")
		defer os.Remove(temporaries[i]) // gone already, unless something failed
		path := filepath.Join(dir, draft.name)
		if err := writeSynced(temporaries[i], path, draft.write); err != nil {
			return fmt.Errorf("save %s: %w", path, err)
		}
	}
	for i, draft := range drafts {
		if err := os.Rename(temporaries[i], filepath.Join(dir, draft.name)); err != nil {
			return err
		}
	}
	return syncDir(dir)
}

// writeSynced creates a file with the permissions of the one it is to replace.
func writeSynced(path, replaced string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer file.Close()
	if info, err := os.Stat(replaced); err == nil {
		_ = file.Chmod(info.Mode().Perm()) // not every file system has permissions
	}
	if err := write(file); err != nil {
		return err
	}
	return cmp.Or(file.Sync(), file.Close())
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

// syncDir makes a directory's entries last, where the system has a way to.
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
