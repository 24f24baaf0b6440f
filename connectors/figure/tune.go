package figure

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/geostray/geostray/pipeline/tune"
)

// Tuning draws the share of swaps missed against the number of stations
// flagged, with a panel per size, a line per k and a color per λ. Settings
// toward the lower left are better.
func Tuning(result *tune.Result) Figure {
	x := axis{label: "Stations flagged", low: result.Current.Flagged - 1, high: result.Current.Flagged + 1}
	y := axis{label: "Share of swaps missed", low: max(0, result.Current.Missed-0.01), high: min(1, result.Current.Missed+0.01)}
	for _, row := range result.Rows { // one scale for all panels
		x.low, x.high = max(0, min(x.low, row.Flagged)), max(x.high, row.Flagged)
		y.low, y.high = min(y.low, row.Missed), max(y.high, row.Missed)
	}
	var panels []panel
	for _, rows := range groupBy(result.Rows, func(r tune.Row) int { return r.Size }) {
		title := fmt.Sprintf("%s %s, N = %d", result.SizeSetting, rows[0].SizeText(), rows[0].Neighborhoods)
		panels = append(panels, panel{title: title, x: x, y: y, series: tradeOffs(result, rows)})
	}
	return Figure{rows: [][]panel{panels}, width: 240 * vg.Millimeter / vg.Length(min(len(panels), 4)), height: 80 * vg.Millimeter}
}

// tradeOffs returns the series of the rows of one size.
func tradeOffs(result *tune.Result, rows []tune.Row) []series {
	var all []series
	for i, rows := range groupBy(rows, func(r tune.Row) int { return r.K }) {
		s := series{line: draw.LineStyle{Color: muted, Width: 0.8, Dashes: dashes[i%len(dashes)]}}
		if rows[0].K > 0 {
			s.name = fmt.Sprintf("k = %d", rows[0].K)
		}
		all = append(all, withRows(s, rows...))
	}
	for i, rows := range groupBy(rows, func(r tune.Row) float64 { return r.Lambda }) {
		s := newSeries(fmt.Sprintf("λ = %g", rows[0].Lambda), i)
		s.line.Width = 0
		all = append(all, withRows(s, rows...))
	}
	mark := func(name string, row tune.Row, shape draw.GlyphDrawer, radius vg.Length) {
		if slices.Contains(rows, row) {
			all = append(all, withRows(series{name: name, glyph: draw.GlyphStyle{Color: ink, Radius: radius, Shape: shape}}, row))
		}
	}
	mark("current", result.Current, draw.SquareGlyph{}, 5)
	mark("recommended", result.Recommended, draw.RingGlyph{}, 6.5)
	return all
}

var dashes = [][]vg.Length{{1, 2}, nil, {4, 2}, {5, 2, 1, 2}}

func withRows(s series, rows ...tune.Row) series {
	for _, row := range rows {
		s.add(row.Flagged, row.Missed)
	}
	return s
}
