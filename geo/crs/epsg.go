package crs

import (
	"cmp"
	"compress/gzip"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// packedRegistry is an extract of the EPSG Geodetic Parameter Dataset v10.076,
// which the International Association of Oil & Gas Producers owns and publishes
// at https://epsg.org. epsg.sql describes its lines.
//
//go:generate sh -c "sqlite3 -readonly /usr/share/proj/proj.db < epsg.sql | gzip -9n > epsg.txt.gz"
//go:embed epsg.txt.gz
var packedRegistry string

var registry = sync.OnceValue(func() string {
	var text strings.Builder
	text.WriteByte('\n')
	stream, err := gzip.NewReader(strings.NewReader(packedRegistry))
	if err == nil {
		_, err = io.Copy(&text, stream)
	}
	if err != nil {
		panic(err)
	}
	return text.String()
})

// entries yields the fields that follow the given ones, for each line that starts with those.
func entries(leading ...string) iter.Seq[[]string] {
	start := "\n" + strings.Join(leading, "|") + "|"
	return func(yield func([]string) bool) {
		_, rest, found := strings.Cut(registry(), start)
		for found {
			end := strings.IndexByte(rest, '\n')
			if !yield(strings.Split(rest[:end], "|")) {
				return
			}
			rest, found = strings.CutPrefix(rest[end:], start) // such lines stand together
		}
	}
}

// numbersOf reads up to seven numbers that have spaces between them.
func numbersOf(text string) (numbers [7]float64) {
	for i, field := range strings.Fields(text) {
		numbers[i], _ = strconv.ParseFloat(field, 64) // the registry is generated, and an empty field is 0
	}
	return numbers
}

func areaOf(text string) area {
	box := numbersOf(text)
	return area{box[0], box[1], box[2], box[3]}
}

// lookUp returns the system with an EPSG code.
func lookUp(code string) (*System, error) {
	for horizontal := range entries("compound", code) {
		return lookUp(horizontal[0])
	}
	name := "EPSG:" + code
	for fields := range entries("system", code) {
		system := &System{name: name, definition: name, unit: numbersOf(fields[1])[0], area: areaOf(fields[2])}
		if err := system.define(fields[0], fields[3], fields[4]); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		return system, nil
	}
	return nil, fmt.Errorf("%s is not among the known systems", name)
}

// define completes a system from the fields of its line.
func (s *System) define(datumCode, method, values string) error {
	for fields := range entries("datum", datumCode) {
		shape := numbersOf(fields[0])
		s.datum = datum{newEllipsoid(shape[0], shape[1]), shape[2], shiftsOf(datumCode)}
	}
	if err := s.datum.settle(); err != nil || method == "" {
		return err
	}
	p := parameters{}
	var unsupported error
	for pair := range strings.SplitSeq(values, ";") {
		name, value, _ := strings.Cut(pair, "=")
		unsupported = cmp.Or(unsupported, p.set(name, numbersOf(value)[0], 1, 1))
	}
	return cmp.Or(s.project(method, p), unsupported)
}

func shiftsOf(datumCode string) (shifts []shift) {
	for fields := range entries("shift", datumCode) {
		shifts = append(shifts, shift{areaOf(fields[0]), numbersOf(fields[1])})
	}
	return shifts
}

// shiftsByName returns the shifts of the datum that has the name or alias.
func shiftsByName(name string) []shift {
	wanted := simplify(name)
	for fields := range entries("datum") {
		if slices.ContainsFunc(strings.Split(fields[2], ";"), func(alias string) bool { return simplify(alias) == wanted }) {
			return shiftsOf(fields[0])
		}
	}
	return nil
}

// settle refuses a datum that cannot be tied to WGS 84, and drops shifts that move nothing.
func (d *datum) settle() error {
	switch {
	case !(d.a > 6e6 && d.a < 7e6 && d.f > 0 && d.f < 0.01):
		return errors.New("its datum is not on an ellipsoid of the earth")
	case !d.isModern() && len(d.shifts) == 0:
		return errors.New("the shift from its datum to WGS 84 is not known")
	case d.isModern() && !slices.ContainsFunc(d.shifts, shift.matters):
		d.shifts = nil
	}
	return nil
}

// matters reports whether a shift translates by more than modern datums differ among themselves.
func (s shift) matters() bool {
	const metres = 4
	return slices.Max(s.parameters[:3]) > metres || slices.Min(s.parameters[:3]) < -metres
}
