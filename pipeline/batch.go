package pipeline

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// Batch holds one period's readings as columns with a row per station. NaN
// stands for an unknown number. A batch must not change once it is in use.
type Batch struct {
	Period Period

	ID    []string // unique and not empty
	Name  []string // nil if the input has no names
	Group []string // the station's neighborhood; nil unless the input assigns them
	Class []string // only stations of one class are neighbors; nil if all are of one

	// X and Y are longitude in [-180, 180] and latitude, unless Projected.
	X, Y      []float64
	Projected bool
	CRS       string    // of projected coordinates, if it is known
	Alt       []float64 // nil if the input has no altitudes

	Variables []string
	Values    [][]float64 // Values[variable][row]
	// Below marks readings such as "<0.2", whose value is half of the detection
	// limit. It is laid out like Values; it, or a variable's part, may be nil.
	Below [][]bool

	// Excluded gives the reason for each row that must stay unchecked, such as
	// an id with conflicting rows.
	Excluded map[int]string
	// Warnings tell what reading had to mend. The layer passes them on.
	Warnings []string

	digestOnce sync.Once
	digest     string
}

// Len returns the number of stations.
func (b *Batch) Len() int { return len(b.ID) }

func (b *Batch) readings() *prepare.Readings {
	return &prepare.Readings{
		Period: string(b.Period), Ordinal: b.Period.ordinal(), PerYear: b.Period.perYear(),
		ID: b.ID, Name: b.Name, Group: b.Group, X: b.X, Y: b.Y, Alt: b.Alt, Projected: b.Projected,
		Variables: b.Variables, Values: b.Values, Below: b.Below, Class: b.Class, CRS: b.CRS, Excluded: b.Excluded,
	}
}

func (b *Batch) validate() error {
	if len(b.Variables) == 0 || len(b.Values) != len(b.Variables) {
		return fmt.Errorf("the batch has %d variables and %d columns of values", len(b.Variables), len(b.Values))
	}
	lengths := []int{len(b.X), len(b.Y)}
	for _, values := range b.Values {
		lengths = append(lengths, len(values))
	}
	for _, optional := range []int{len(b.Name), len(b.Group), len(b.Class), len(b.Alt)} {
		lengths = append(lengths, cmp.Or(optional, b.Len()))
	}
	for _, below := range b.Below {
		lengths = append(lengths, cmp.Or(len(below), b.Len()))
	}
	if slices.Min(lengths) != b.Len() || slices.Max(lengths) != b.Len() {
		return errors.New("the batch's columns differ in length")
	}
	return nil
}

// Digest returns the SHA-256 of the readings, whatever format they came in.
func (b *Batch) Digest() string {
	b.digestOnce.Do(func() {
		sum := sha256.New()
		out := digestWriter{bufio.NewWriter(sum)}
		excluded := []string(nil)
		if len(b.Excluded) > 0 {
			excluded = make([]string, b.Len())
			for row := range b.Excluded {
				excluded[row] = "excluded"
			}
		}
		header := []string{string(b.Period)}
		if b.Projected {
			header = append(header, "projected")
		}
		if b.CRS != "" {
			header = append(header, b.CRS)
		}
		for _, column := range [][]string{header, b.Variables, b.ID, b.Name, b.Group, excluded} {
			out.texts(column)
		}
		for _, column := range append([][]float64{b.X, b.Y, b.Alt}, b.Values...) {
			out.numbers(column)
		}
		if b.Class != nil {
			out.texts(b.Class)
		}
		for v, below := range b.Below {
			for row, marked := range below {
				if marked {
					out.word(uint64(v)<<32 | uint64(row))
				}
			}
		}
		_ = out.Flush() // a hash never fails
		b.digest = hex.EncodeToString(sum.Sum(nil))
	})
	return b.digest
}

// digestWriter frames columns by their lengths, so that no two tables share an encoding.
type digestWriter struct{ *bufio.Writer }

func (w digestWriter) word(value uint64) {
	_, _ = w.Write(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), value))
}

func (w digestWriter) texts(column []string) {
	w.word(uint64(len(column)))
	for _, text := range column {
		w.word(uint64(len(text)))
		_, _ = w.WriteString(text)
	}
}

func (w digestWriter) numbers(column []float64) {
	w.word(uint64(len(column)))
	for _, value := range column {
		if math.IsNaN(value) {
			value = math.NaN() // one bit pattern for every unknown
		}
		w.word(math.Float64bits(value))
	}
}
