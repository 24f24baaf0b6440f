// Package archive unpacks gzip and zip in memory. It measures what a file
// unpacks to before it keeps any of it, so a refusal costs little time and no memory.
package archive

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// Tables of readings pack to between a third and a thirtieth of their size.
// Beyond freeBytes, a file that unpacks to more than mostRatio times its size is refused.
const (
	freeBytes = 8 << 20
	mostRatio = 200
)

// IsGzip reports whether the data starts as gzip does.
func IsGzip(data []byte) bool { return bytes.HasPrefix(data, []byte("\x1f\x8b")) }

// IsZip reports whether the data starts as a zip archive does, or as an empty one.
func IsZip(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("PK\x05\x06"))
}

// IsWorkbook reports whether the data is an xlsx file, which is a zip archive too.
func IsWorkbook(data []byte) bool {
	files, _ := list(data)
	return slices.ContainsFunc(files, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), "workbook.xml") })
}

func list(data []byte) ([]*zip.File, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fmt.Errorf("the zip archive is damaged or cut off: %w", err)
	}
	return archive.File, nil
}

// meter counts what one file unpacks to, and refuses what passes the limits.
type meter struct {
	limits frame.Limits
	packed int64
	bytes  int64

	// Of the current member:
	started, isTable bool
	lines            int
}

func (m *meter) add(size int64) error {
	m.bytes += size
	if err := cmp.Or(m.limits.CheckBytes(size), m.limits.CheckBytes(m.bytes)); err != nil || m.bytes <= freeBytes+mostRatio*m.packed {
		return err
	}
	return fmt.Errorf("%w: the file unpacks to over %d times its size; if it is sound, unpack it first", frame.ErrTooLarge, mostRatio)
}

// Write also counts the lines of a text table, whose rows cost far more memory
// than its bytes. It allows spare lines, since not every line is a row.
func (m *meter) Write(data []byte) (int, error) {
	const spareLines = 1 << 20
	if !m.started && len(data) > 0 {
		start := bytes.TrimLeft(data[:min(len(data), 512)], " \t\r\n\ufeff")
		m.started, m.isTable = true, !bytes.ContainsAny(start[:min(len(start), 1)], "[{") && bytes.IndexByte(start, 0) < 0
	}
	if m.isTable {
		m.lines += bytes.Count(data, []byte("\n"))
	}
	return len(data), cmp.Or(m.add(int64(len(data))), m.limits.CheckShape(max(m.lines-spareLines, 0), 0))
}

// measure reads a stream to its end, and returns its size.
func (m *meter) measure(open func() (io.ReadCloser, error)) (int64, error) {
	stream, err := open()
	if err != nil {
		return 0, err
	}
	defer stream.Close()
	m.started, m.lines = false, 0
	return io.Copy(m, struct{ io.Reader }{stream}) // without WriteTo, which would not stop at an error
}

func load(open func() (io.ReadCloser, error), size int64) ([]byte, error) {
	stream, err := open()
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	data := make([]byte, size)
	_, err = io.ReadFull(stream, data)
	return data, err
}

// checkInner refuses an archive within an archive. A workbook may be one, if its content fits the limits too.
func (m *meter) checkInner(name string, data []byte) error {
	if !IsGzip(data) && !IsZip(data) {
		return nil
	}
	if !IsWorkbook(data) {
		return nested(name)
	}
	files, err := list(data)
	for _, file := range files {
		err = cmp.Or(err, m.add(int64(file.UncompressedSize64)))
	}
	return err
}

func nested(name string) error {
	return fmt.Errorf("%s is an archive nested in an archive: unpack the outer one first", name)
}

// Gunzip unpacks gzip data.
func Gunzip(data []byte, limits frame.Limits) ([]byte, error) {
	open := func() (io.ReadCloser, error) { return gzip.NewReader(bytes.NewReader(data)) }
	m := &meter{limits: limits, packed: int64(len(data))}
	size, err := m.measure(open)
	if errors.Is(err, frame.ErrTooLarge) {
		return nil, err
	}
	if err != nil {
		return nil, fmt.Errorf("the gzip data is damaged or cut off: %w", err)
	}
	plain, err := load(open, size)
	return plain, cmp.Or(err, m.checkInner("its content", plain))
}

// Member is a file in a zip archive.
type Member struct {
	Name string // with slashes between folders
	Data []byte
}

// Unzip returns the wanted members of a zip archive, in the order of their names.
func Unzip(data []byte, limits frame.Limits, wanted func(name string) bool) ([]Member, error) {
	files, err := choose(data, limits, wanted)
	if err != nil {
		return nil, err
	}
	m := &meter{limits: limits, packed: int64(len(data))}
	for _, file := range files {
		if _, err := m.measure(file.Open); err != nil {
			return nil, inMember(file, err)
		}
	}
	members := make([]Member, len(files))
	for i, file := range files {
		content, err := load(file.Open, int64(file.UncompressedSize64))
		if err := cmp.Or(err, m.checkInner(cell.Quote(file.Name), content)); err != nil {
			return nil, err
		}
		members[i] = Member{file.Name, content}
	}
	return members, nil
}

// choose checks all that the archive's directory tells, and returns the wanted files.
func choose(data []byte, limits frame.Limits, wanted func(name string) bool) (chosen []*zip.File, err error) {
	files, err := list(data)
	if err != nil {
		return nil, err
	}
	declared := meter{limits: limits, packed: int64(len(data))}
	for _, file := range files {
		file.Name = strings.ReplaceAll(file.Name, `\`, "/")
		switch name := file.Name; {
		case path.IsAbs(name) || slices.Contains(strings.Split(name, "/"), "..") || strings.Index(name, ":/") == 1:
			return nil, fmt.Errorf("the name %s leads out of the zip archive, so the archive is not trusted", cell.Quote(name))
		case strings.HasSuffix(name, "/") || !wanted(name):
			continue
		case slices.Contains([]string{".zip", ".gz", ".tgz", ".7z", ".rar", ".tar", ".bz2", ".xz", ".zst"}, strings.ToLower(path.Ext(name))):
			return nil, nested(cell.Quote(name))
		}
		if err := declared.add(int64(file.UncompressedSize64)); err != nil {
			return nil, err
		}
		chosen = append(chosen, file)
	}
	slices.SortStableFunc(chosen, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	return chosen, nil
}

func inMember(file *zip.File, err error) error {
	const encryptedFlag = 1
	switch {
	case errors.Is(err, frame.ErrTooLarge):
		return fmt.Errorf("%s: %w", cell.Quote(file.Name), err)
	case file.Flags&encryptedFlag != 0 || errors.Is(err, zip.ErrAlgorithm):
		return fmt.Errorf("%s is encrypted, or packed by another method than deflate: unpack the archive first", cell.Quote(file.Name))
	}
	return fmt.Errorf("the zip archive is damaged or cut off in %s: %w", cell.Quote(file.Name), err)
}

// Zip returns an uncompressed archive of the members. The same members give the same bytes.
func Zip(members []Member) []byte {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, member := range members {
		// Only a name of over 64 KiB fails, and neither a file nor a member has one.
		if file, err := archive.CreateHeader(&zip.FileHeader{Name: member.Name}); err == nil {
			_, _ = file.Write(member.Data)
		}
	}
	_ = archive.Close() // a buffer takes all writes
	return data.Bytes()
}
