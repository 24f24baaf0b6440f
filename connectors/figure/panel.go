package figure

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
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

// axis spans the data, and at least from low to high where those differ.
type axis struct {
	label     string
	log       bool
	ticks     []plot.Tick // nil for automatic ones
	low, high float64
}

// series is a run of points. It has a line, glyphs and error bars as far as those are set.
type series struct {
	name   string // in the legend
	points plotter.XYs
	bars   plotter.YErrors
	line   draw.LineStyle
	glyph  draw.GlyphStyle
}

// newSeries returns joined points in the index-th color and shape.
func newSeries(name string, index int) series {
	hue := palette[index%len(palette)]
	return series{
		name:  name,
		line:  draw.LineStyle{Color: hue, Width: 1},
		glyph: draw.GlyphStyle{Color: hue, Radius: 2.6, Shape: shapes[index%len(shapes)]},
	}
}

func (s *series) add(x, y float64) { s.points = append(s.points, plotter.XY{X: x, Y: y}) }

func (s *series) addWithBar(x, y, low, high float64) {
	s.add(x, y)
	s.bars = append(s.bars, struct{ Low, High float64 }{max(0, y-low), max(0, high-y)})
}

func (s series) drawOn(p *plot.Plot) error {
	if s.bars != nil {
		bars, err := plotter.NewYErrorBars(struct {
			plotter.XYs
			plotter.YErrors
		}{s.points, s.bars})
		if err != nil {
			return err
		}
		bars.Color, bars.Width, bars.CapWidth = s.glyph.Color, 0.7, 0
		p.Add(bars)
	}
	line, glyphs, err := plotter.NewLinePoints(s.points)
	if err != nil {
		return err
	}
	line.LineStyle, glyphs.GlyphStyle = s.line, s.glyph
	if s.line.Width > 0 {
		p.Add(line)
	}
	if s.glyph.Shape != nil {
		p.Add(glyphs)
	}
	return nil
}

func (p panel) plot() (*plot.Plot, error) {
	drawn := plot.New()
	drawn.Title.Text, drawn.Title.TextStyle.Font, drawn.Title.Padding = p.title, sans(10), 4
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = ruled, nil
	drawn.Add(grid)
	for _, s := range p.series {
		if err := s.drawOn(drawn); err != nil {
			return nil, err
		}
	}
	p.x.apply(&drawn.X)
	p.y.apply(&drawn.Y)
	return drawn, nil
}

// apply styles an axis that already spans its data.
func (a axis) apply(drawn *plot.Axis) {
	drawn.Label.Text, drawn.Label.TextStyle.Font, drawn.Label.Padding = a.label, sans(9), 3
	drawn.Tick.Label.Font, drawn.Tick.Length, drawn.Padding = sans(8), 3, 0
	if a.low < a.high {
		drawn.Min, drawn.Max = min(drawn.Min, a.low), max(drawn.Max, a.high)
	}
	if drawn.Min == drawn.Max {
		drawn.Max++
	}
	// The margin keeps glyphs inside the panel, where they do not shift its axes.
	const margin = 0.06
	if a.log {
		pad := math.Pow(drawn.Max/drawn.Min, margin)
		drawn.Min, drawn.Max = drawn.Min/pad, drawn.Max*pad
		drawn.Scale, drawn.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
	} else {
		pad := margin * (drawn.Max - drawn.Min)
		drawn.Min, drawn.Max = drawn.Min-pad, drawn.Max+pad
		drawn.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	if a.ticks != nil {
		drawn.Tick.Marker = plot.ConstantTicks(a.ticks)
	}
}

func numberTick(value float64) plot.Tick {
	return plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 6, 64)}
}

// roundTicks marks up to seven multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) []plot.Tick {
	const most = 6
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*factor) <= most {
			step *= factor
			break
		}
	}
	var ticks []plot.Tick
	for i := int(math.Ceil(low / step)); float64(i)*step <= high; i++ {
		ticks = append(ticks, numberTick(float64(i)*step))
	}
	return ticks
}

// decades marks the powers of ten.
func decades(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	for power := int(math.Ceil(math.Log10(low))); math.Pow10(power) <= high; power++ {
		ticks = append(ticks, numberTick(math.Pow10(power)))
	}
	return ticks
}
