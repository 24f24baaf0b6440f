package figure

import (
	"errors"
	"image/color"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var (
	paper = color.White
	ink   = color.Gray{Y: 0x22}
	muted = color.Gray{Y: 0x77}
	ruled = color.Gray{Y: 0xe4}

	// palette is Okabe and Ito's, which color-blind readers can tell apart.
	palette = []color.NRGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff},
		{0xe6, 0x9f, 0x00, 0xff}, {0xcc, 0x79, 0xa7, 0xff}, {0x56, 0xb4, 0xe9, 0xff},
	}
	shapes = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.BoxGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}}
)

// panel is one pair of axes.
type panel struct {
	title  string
	x, y   axis
	series []series
}

// series is a run of points. It has a line, glyphs and error bars as far as those are set.
type series struct {
	name   string // in the legend
	points []point
	line   draw.LineStyle
	glyph  draw.GlyphStyle
}

// point has an error bar from low to high if those differ.
type point struct{ x, y, low, high float64 }

// newSeries returns joined points in the index-th color and shape.
func newSeries(name string, index int) series {
	hue := palette[index%len(palette)]
	return series{
		name:  name,
		line:  draw.LineStyle{Color: hue, Width: 1},
		glyph: draw.GlyphStyle{Color: hue, Radius: 2.6, Shape: shapes[index%len(shapes)]},
	}
}

func (s *series) add(x, y float64) { s.addWithBar(x, y, y, y) }

func (s *series) addWithBar(x, y, low, high float64) {
	s.points = append(s.points, point{x, y, min(y, low), max(y, high)})
}

// The lengths of a panel's parts.
const (
	tickLength = 3
	textGap    = 3
)

// fitted returns the panel with axes that span its data and have their ticks.
func (p panel) fitted() (panel, error) {
	var xs, ys []float64
	for _, s := range p.series {
		for _, at := range s.points {
			xs, ys = append(xs, at.x), append(ys, at.low, at.high)
		}
	}
	var errX, errY error
	p.x, errX = p.x.fitted(xs)
	p.y, errY = p.y.fitted(ys)
	return p, errors.Join(errX, errY)
}

// margins returns the room that the texts of a fitted panel take around its data.
func (p panel) margins() (left, bottom, top vg.Length) {
	for _, t := range p.y.ticks {
		left = max(left, sans(8).Width(t.label))
	}
	for _, t := range p.x.ticks {
		bottom = max(bottom, sans(8).Height(t.label))
	}
	line := func(size vg.Length, text string) vg.Length {
		if text == "" {
			return 0
		}
		return sans(size).Height(text) + textGap
	}
	return left + tickLength + 2*textGap + line(9, p.y.label), bottom + tickLength + textGap + line(9, p.x.label), line(10, p.title)
}

// draw fills a tile with a fitted panel. The data lie in area, and the texts around it.
func (p panel) draw(tile, area draw.Canvas) {
	place := func(x, y float64) vg.Point { return vg.Point{X: area.X(p.x.share(x)), Y: area.Y(p.y.share(y))} }
	write := func(style text.Style, x text.XAlignment, y text.YAlignment, at vg.Point, words string) {
		style.XAlign, style.YAlign = x, y
		tile.FillText(style, at, words)
	}
	thin, corner := draw.LineStyle{Color: ink, Width: 0.5}, area.Min
	for _, t := range p.y.ticks {
		y := area.Y(p.y.share(t.value))
		tile.StrokeLine2(draw.LineStyle{Color: ruled, Width: 0.5}, corner.X, y, area.Max.X, y)
		tile.StrokeLine2(thin, corner.X-tickLength, y, corner.X, y)
		write(sans(8), text.XRight, text.YCenter, vg.Point{X: corner.X - tickLength - textGap, Y: y}, t.label)
	}
	for _, t := range p.x.ticks {
		x := area.X(p.x.share(t.value))
		tile.StrokeLine2(thin, x, corner.Y-tickLength, x, corner.Y)
		write(sans(8), text.XCenter, text.YTop, vg.Point{X: x, Y: corner.Y - tickLength}, t.label)
	}
	tile.StrokeLines(thin, []vg.Point{{X: corner.X, Y: area.Max.Y}, corner, {X: area.Max.X, Y: corner.Y}})
	upright := sans(9)
	upright.Rotation = math.Pi / 2
	write(upright, text.XCenter, text.YTop, vg.Point{X: tile.Min.X, Y: area.Center().Y}, p.y.label)
	write(sans(9), text.XCenter, text.YBottom, vg.Point{X: area.Center().X, Y: tile.Min.Y}, p.x.label)
	write(sans(10), text.XCenter, text.YTop, vg.Point{X: area.Center().X, Y: tile.Max.Y}, p.title)

	for _, s := range p.series {
		var line []vg.Point
		for _, at := range s.points {
			line = append(line, place(at.x, at.y))
			if at.low < at.high {
				tile.StrokeLines(draw.LineStyle{Color: s.glyph.Color, Width: 0.7}, []vg.Point{place(at.x, at.low), place(at.x, at.high)})
			}
		}
		if s.line.Width > 0 {
			tile.StrokeLines(s.line, line)
		}
		for _, at := range line {
			tile.DrawGlyph(s.glyph, at) // it draws nothing without a shape
		}
	}
}
