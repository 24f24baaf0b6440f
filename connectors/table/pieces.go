package table

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/geostray/geostray/connectors/table/internal/cell"
)

const (
	// pieceBytes is how much of a large text is read at a time.
	pieceBytes = 4 << 20
	// sampleBytes is enough to tell a file's format, and to hold any footnotes.
	sampleBytes = 64 << 10
)

// lineReader reads a text that has a row on each line, unpacked.
type lineReader struct {
	*bufio.Reader
	packed bool
}

// newLineReader returns false for any other format.
func newLineReader(stored io.Reader) (lineReader, bool) {
	text := lineReader{Reader: bufio.NewReaderSize(stored, sampleBytes)}
	start, _ := text.Peek(sampleBytes) // an error comes again with the next read
	if bytes.HasPrefix(start, []byte("\x1f\x8b")) {
		unpacked, err := gzip.NewReader(text.Reader)
		if err != nil {
			return text, false
		}
		text = lineReader{bufio.NewReaderSize(unpacked, sampleBytes), true}
		start, _ = text.Peek(sampleBytes)
	}
	first, _, hasLines := bytes.Cut(bytes.TrimLeft(start, "\ufeff \t\r\n"), []byte("\n"))
	first = bytes.TrimSpace(first)
	isDocument := bytes.HasPrefix(first, []byte("[")) || bytes.HasPrefix(first, []byte("{")) && !bytes.HasSuffix(first, []byte("}"))
	return text, hasLines && !isDocument && !isPart(start) && bytes.IndexByte(start, 0) < 0
}

// isLargeText reports whether a file is to be read in pieces.
func isLargeText(path string) bool {
	if info, err := os.Stat(path); err != nil || info.Size() <= pieceBytes {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	_, ok := newLineReader(file)
	return ok
}

// piece is a sheet made of some lines of a file, below the file's header.
type piece struct {
	*sheet
	skipped int // lines between the header and these
}

var lineNumber = cell.Pattern(`\bline \d+`)

// renumber makes a message count lines as the whole file does.
func (p piece) renumber(message string) string {
	return lineNumber().ReplaceAllStringFunc(message, func(place string) string {
		line, _ := strconv.Atoi(strings.TrimPrefix(place, "line "))
		return "line " + strconv.Itoa(line+p.skipped)
	})
}

func (p piece) renumberError(err error) error {
	if err == nil || p.skipped == 0 {
		return err
	}
	return errors.New(p.renumber(err.Error()))
}

// eachPiece visits a large text piece by piece, and any other source as one
// piece. Nothing of a piece may be kept, since the next one reuses its memory.
func (r *reader) eachPiece(source Source, visit func(piece) error) error {
	path, onDisk := r.unloaded[source.Name]
	if onDisk {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		text, _ := newLineReader(file)
		return r.cutPieces(source.Name, text, r.opt.Limits.ifSet(), visit)
	}
	if text, ok := newLineReader(bytes.NewReader(source.Data)); ok && len(source.Data) > pieceBytes {
		return r.cutPieces(source.Name, text, r.opt.Limits, visit)
	}
	s, err := r.open(source)
	if err != nil {
		return err
	}
	return visit(piece{sheet: s})
}

func (r *reader) cutPieces(name string, text lineReader, limits Limits, visit func(piece) error) error {
	var (
		data                     []byte
		p                        piece
		headSize, rows, dataSize int
	)
	for last := false; !last; {
		var err error
		data, last, err = text.appendLines(data[:headSize])
		if err != nil {
			return fmt.Errorf("the file is damaged or cut off: %w", err)
		}
		p.sheet, err = r.open(Source{name, data})
		if err != nil {
			return p.renumberError(err)
		}
		if text.packed {
			p.table.Format += " in gzip"
		}
		if dataSize == 0 {
			for range strings.Count(p.table.Head, "\n") {
				headSize += bytes.IndexByte(data[headSize:], '\n') + 1
			}
		}
		rows, dataSize = rows+p.table.Rows, dataSize+len(data)-headSize
		if err := cmp.Or(limits.ofFrame().CheckBytes(int64(dataSize)), limits.ofFrame().CheckShape(rows, 0)); err != nil {
			return err
		}
		if err := visit(p); err != nil {
			return p.renumberError(err)
		}
		p.skipped += bytes.Count(data[headSize:], []byte("\n"))
	}
	return nil
}

// appendLines appends about pieceBytes of whole lines, and all the rest if little would remain.
func (text lineReader) appendLines(data []byte) (_ []byte, last bool, err error) {
	start := len(data)
	buffer := bytes.NewBuffer(slices.Grow(data, pieceBytes+2*sampleBytes))
	if _, err := buffer.ReadFrom(io.LimitReader(text, pieceBytes)); err != nil {
		return nil, false, err
	}
	// A quoted cell may go on over some lines. A stray quote must not take the whole file along.
	const mostLines = 100
	quotes := bytes.Count(buffer.Bytes()[start:], []byte(`"`))
	for lines := 0; lines == 0 || quotes%2 == 1 && lines < mostLines; lines++ {
		line, err := text.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) && buffer.Len() < 2*pieceBytes {
			lines--
		} else if err != nil && !errors.Is(err, io.EOF) {
			return nil, false, err
		}
		buffer.Write(line)
		quotes += bytes.Count(line, []byte(`"`))
	}
	rest, err := text.Peek(sampleBytes)
	if errors.Is(err, io.EOF) {
		return append(buffer.Bytes(), rest...), true, nil
	}
	return buffer.Bytes(), false, err
}
