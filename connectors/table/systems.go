package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/geo/crs"
	"github.com/geostray/geostray/internal/parallel"
)

func checkCRS(definition string) error {
	if _, err := crs.Parse(definition); err != nil && definition != "" {
		return fmt.Errorf("crs: %w", err)
	}
	return nil
}

// settleSystem decides which coordinate system a sheet's positions are in.
//
// Projected positions stay as they are, so that the fit and its distances keep
// their units, and s.crs tells the layer's files where they lie. Positions on
// another datum, and those of a Shapefile or GeoPackage, become longitudes and
// latitudes here, and s.crs is then WGS 84.
func (s *sheet) settleSystem() error {
	system := s.declaredSystem()
	if given, err := crs.Parse(s.opt.CRS); err == nil {
		system = s.reconcile(system, given)
	}
	if system == nil {
		return nil
	}
	s.projected, s.crs = system.Projected(), system.String()
	if system.IsLonLat() {
		s.crs = crs.WGS84
		return nil
	}
	s.notef("the coordinate system is %s", system.Name())
	if err := s.checkArea(system); err != nil {
		return err
	}
	if s.table.ToDegrees || !system.Projected() {
		s.toDegrees(system)
	}
	return nil
}

// declaredSystem returns the system that the file states for the position's
// columns, or nil. Where it states none that is known, s.projected is a guess.
func (s *sheet) declaredSystem() *crs.System {
	if !s.hasPublishedPosition() && s.x.Name != frame.GeometryX {
		return nil
	}
	system, err := crs.Parse(s.table.CRS)
	switch {
	case err == nil:
		return system
	case s.opt.Lon != "" || s.hasPublishedPosition():
		return nil
	case s.table.ToDegrees:
		s.projected = s.projected || !s.fitsDegrees() || s.table.CRS != "" && frame.IsProjected(quoted(s.table.CRS))
	}
	switch {
	case s.opt.CRS != "":
	case !s.projected && (s.table.ToDegrees || !errors.Is(err, crs.ErrUndefined)):
		s.notef("the file states no known coordinate system, so the positions are taken for WGS 84")
	case !errors.Is(err, crs.ErrUndefined):
		s.warnf("the coordinate system is not known (%v), so the positions stay projected; --crs names one by its EPSG code", err)
	case s.table.ToDegrees:
		s.warnf("the file states no coordinate system, so the positions stay projected; --crs names one by its EPSG code")
	}
	return nil
}

func quoted(text string) []byte {
	encoded, _ := json.Marshal(text) // texts always encode
	return encoded
}

// hasPublishedPosition reports whether the sheet is a Part whose position its publisher has checked.
func (s *sheet) hasPublishedPosition() bool { return s.part != nil && s.x.Name == s.part.X }

// reconcile chooses between the declared system, which may be nil, and that of --crs.
func (s *sheet) reconcile(declared, given *crs.System) *crs.System {
	switch {
	case declared != nil:
		if s.part == nil && !s.agreeIn(declared, given) {
			s.warnf("the file declares the coordinate system %s, so --crs %s does not apply to it", declared.Name(), given.Name())
		}
		return declared
	case given.Projected() && !s.projected && s.fitsDegrees():
		if s.part == nil {
			s.warnf("columns %q and %q hold degrees, so --crs %s does not apply to them; --x and --y name projected ones", s.x.Name, s.y.Name, given.Name())
		}
		return nil
	}
	return given
}

// sample returns up to about a thousand of the known positions.
func (s *sheet) sample() (points []orb.Point) {
	const size = 1000
	for row := 0; row < len(s.x.numbers); row++ {
		if x, y := s.x.numbers[row], s.y.numbers[row]; s.missing.isKnown(x) && s.missing.isKnown(y) {
			points = append(points, orb.Point{x, y})
			row += len(s.x.numbers) / size
		}
	}
	return points
}

// mostly reports whether at least half of the points pass a test.
func mostly(points []orb.Point, passes func(orb.Point) bool) bool {
	return 2*len(slices.DeleteFunc(slices.Clone(points), passes)) <= len(points)
}

func (s *sheet) fitsDegrees() bool {
	return mostly(s.sample(), func(p orb.Point) bool { return isLongitude(p[0]) && isLatitude(p[1]) })
}

// agreeIn reports whether two systems put the positions within about ten metres of each other.
func (s *sheet) agreeIn(a, b *crs.System) bool {
	return mostly(s.sample(), func(p orb.Point) bool {
		first, second := a.ToLonLat(p), b.ToLonLat(p)
		return math.Hypot(first[0]-second[0], first[1]-second[1]) < 1e-4
	})
}

// checkArea looks for signs that the positions are not in the system.
func (s *sheet) checkArea(system *crs.System) error {
	points := s.sample()
	covered := func(p orb.Point) bool { return system.Covers(system.ToLonLat(p)) }
	if len(points) == 0 || s.hasPublishedPosition() && s.part.CRS != "" {
		return nil
	}
	example := fmt.Sprintf("the positions, such as %s,", positionText(points[0][0], points[0][1]))
	switch {
	case system.Projected() && s.fitsDegrees():
		return fmt.Errorf("%s look like degrees, but %s is projected: if they are degrees, correct the coordinate system to %s", example, system.Name(), crs.WGS84)
	case mostly(points, covered):
		return nil
	case mostly(points, func(p orb.Point) bool { return covered(orb.Point{p[1], p[0]}) }):
		return fmt.Errorf("%s lie in the area of %s only with their axes swapped: if the easting is in the other column, set --x %q --y %q", example, system.Name(), s.y.Name, s.x.Name)
	case !mostly(points, func(p orb.Point) bool { return !math.IsNaN(system.ToLonLat(p)[0]) }):
		return fmt.Errorf("%s are not on the globe in %s: the coordinate system must be another one", example, system.Name())
	}
	s.warnf("%s lie far from the area that %s is meant for: check the coordinate system and its unit", example, system.Name())
	return nil
}

// toDegrees replaces the positions by longitudes and latitudes. One that is not on the globe becomes missing.
func (s *sheet) toDegrees(system *crs.System) {
	x, y := s.x.numbers, s.y.numbers
	lon, lat := make([]float64, len(x)), make([]float64, len(x))
	lost := make([]bool, len(x))
	const cost = 500 // multiplications
	parallel.Each(len(x), parallel.Grain(cost), func(row int) {
		point := system.ToLonLat(orb.Point{x[row], y[row]})
		if x[row] == y[row] && x[row] != 0 && s.missing.isCode(x[row]) {
			point = orb.Point{math.NaN(), math.NaN()}
		}
		lon[row], lat[row] = point[0], point[1]
		lost[row] = math.IsNaN(point[0]) && !math.IsNaN(x[row]+y[row])
	})
	var offGlobe frame.Tally
	for row := range lost {
		if lost[row] && s.missing.isKnown(x[row]) && s.missing.isKnown(y[row]) {
			offGlobe.Add(row)
		}
	}
	if row := offGlobe.First; offGlobe.Count > 0 {
		s.warnf("%s: the position %s is not on the globe in %s and counts as missing (%s)",
			s.table.Place(row), positionText(x[row], y[row]), system.Name(), plural(offGlobe.Count, "such row"))
	}
	for c, numbers := range map[*column][]float64{s.x: lon, s.y: lat} {
		text := c.Text
		c.numbers, c.Text = numbers, func(row int) string {
			if lost[row] {
				return ""
			}
			return text(row)
		}
	}
	s.projected, s.crs = false, crs.WGS84
}

// sameSystem brings sheets whose coordinate systems differ to longitude and
// latitude. That fails if one of them is projected in an unknown way.
func sameSystem(sheets ...*sheet) error {
	sheets = slices.DeleteFunc(slices.Clone(sheets), func(s *sheet) bool { return s.x == nil })
	differs := func(s *sheet) bool {
		return s.projected != sheets[0].projected || s.projected && s.crs != sheets[0].crs
	}
	if !slices.ContainsFunc(sheets, differs) {
		return nil
	}
	isUnknown := func(s *sheet) bool { return s.projected && s.crs == "" }
	if at := slices.IndexFunc(sheets, isUnknown); at >= 0 {
		return shareUnknownPlane(sheets[at], slices.DeleteFunc(slices.Clone(sheets), isUnknown))
	}
	for _, s := range sheets {
		if system, err := crs.Parse(s.crs); err == nil && s.projected {
			s.toDegrees(system)
		}
	}
	return nil
}

// shareUnknownPlane takes a sheet of unknown system to lie on the plane of the
// others, if they have one plane. Nothing proves that, so all count as unknown.
func shareUnknownPlane(unknown *sheet, others []*sheet) error {
	for _, s := range others {
		if !s.projected {
			return fmt.Errorf("of %s and %s, one has degrees and the other projected coordinates: name their system with --crs", unknown.source, s.source)
		}
		if s.crs != others[0].crs {
			return fmt.Errorf("%s and %s are in different coordinate systems, and that of %s is not known: name it with --crs", others[0].source, s.source, unknown.source)
		}
	}
	for _, s := range others {
		s.crs = ""
		s.warnf("the positions stay projected, since %s states no coordinate system; --crs names one", unknown.source)
	}
	return nil
}
