// Package figure draws the results of the study and of tuning.
package figure

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of image file, named by its extension.
type Format string

// The formats that a figure can be written in.
const (
	PNG Format = "png"
	SVG Format = "svg"
)

// FormatOf returns the format that a path's extension names.
func FormatOf(path string) (Format, bool) {
	format := Format(strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), "."))
	return format, format == PNG || format == SVG
}

const (
	dotsPerInch  = 110
	legendHeight = 9 * vg.Millimeter
	gutter       = 3 * vg.Millimeter
)

// Figure is a grid of panels under one legend.
type Figure struct {
	rows          [][]panel // of equal length
	width, height vg.Length // of a panel
}

// Write encodes the figure.
func (f Figure) Write(w io.Writer, format Format) error {
	// All panels get the widest margins, so that their axes line up.
	var panels []panel
	var left, bottom, top vg.Length
	for _, p := range slices.Concat(f.rows...) {
		fitted, err := p.fitted()
		if err != nil {
			return fmt.Errorf("draw %q: %w", p.title, err)
		}
		l, b, t := fitted.margins()
		panels, left, bottom, top = append(panels, fitted), max(left, l), max(bottom, b), max(top, t)
	}
	rows, columns := len(f.rows), len(f.rows[0])
	width, height := f.width*vg.Length(columns), f.height*vg.Length(rows)+legendHeight
	var file vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == PNG {
		file = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	}
	page := draw.New(file)
	page.SetColor(paper)
	page.Fill(page.Path())

	f.drawLegend(draw.Crop(page, 0, 0, height-legendHeight, 0))
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: gutter, PadY: gutter, PadLeft: gutter, PadRight: gutter, PadBottom: gutter, PadTop: legendHeight}
	for i, p := range panels {
		tile := tiles.At(page, i%columns, i/columns)
		p.draw(tile, draw.Crop(tile, left, 0, bottom, -top))
	}
	_, err := file.WriteTo(w)
	return err
}

// drawLegend centers the named series in one line.
func (f Figure) drawLegend(strip draw.Canvas) {
	const mark, gap = 6 * vg.Millimeter, 3 * vg.Millimeter
	label := sans(10)
	label.YAlign = text.YCenter
	var entries []series
	var width vg.Length
	for _, panel := range slices.Concat(f.rows...) {
		for _, s := range panel.series {
			if s.name != "" && !slices.ContainsFunc(entries, func(entry series) bool { return entry.name == s.name }) {
				entries = append(entries, s)
				width += mark + label.Width(s.name) + gap
			}
		}
	}
	at := vg.Point{X: strip.Center().X - width/2, Y: strip.Center().Y}
	for _, entry := range entries {
		if entry.glyph.Shape == nil {
			strip.StrokeLine2(entry.line, at.X, at.Y, at.X+mark*3/4, at.Y)
		} else {
			strip.DrawGlyph(entry.glyph, vg.Point{X: at.X + mark/2, Y: at.Y})
		}
		strip.FillText(label, vg.Point{X: at.X + mark, Y: at.Y}, entry.name)
		at.X += mark + label.Width(entry.name) + gap
	}
}

// typeface is parsed on first use. Package plot would parse a dozen as the program
// starts, whatever the command, so the figures draw their axes themselves.
var typeface = sync.OnceValue(func() *font.Cache {
	face, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err) // the font is part of the program
	}
	return font.NewCache(font.Collection{{Font: font.Font{Typeface: "Liberation", Variant: "Sans"}, Face: face}})
})

func sans(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: text.Plain{Fonts: typeface()}}
}
