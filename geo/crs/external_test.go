//go:build external

package crs

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"
)

func gdaltransform(t *testing.T, from, to, points string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), "gdaltransform", "-s_srs", from, "-t_srs", to, "-output_xy")
	command.Stdin = strings.NewReader(points)
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v", command, err)
	}
	return string(output)
}

// The grids cover the middle half of each system's area, since its corners often lie abroad.
func TestGridsAgreeWithGDALTransform(t *testing.T) {
	const onOtherDatums = "27700 31467 28992 2056 31287 27572 31370"
	for code := range strings.FieldsSeq("32633 26913 3035 2154 5070 2263 3857 3413 " + onOtherDatums) {
		system := mustParse(t, code)
		var grid strings.Builder
		for i := range 81 {
			a := system.area
			fmt.Fprintln(&grid, a.west+a.width()*float64(4+i%9)/16, a.south+(a.north-a.south)*float64(4+i/9)/16)
		}
		points := gdaltransform(t, WGS84, system.Name(), grid.String())
		want := slices.Collect(strings.Lines(gdaltransform(t, system.Name(), WGS84, points)))
		worst := 0.0
		for i, line := range slices.Collect(strings.Lines(points)) {
			point, lonLat := numbersOf(line), numbersOf(want[i])
			worst = max(worst, geo.DistanceHaversine(system.ToLonLat(orb.Point(point[:2])), orb.Point(lonLat[:2])))
		}
		t.Logf("%s: at most %.2f m", system.Name(), worst)
		if !(worst < 5) || len(want) != 81 {
			t.Errorf("%s: %d points lie up to %.1f m from GDAL's", system.Name(), len(want), worst)
		}
	}
}
