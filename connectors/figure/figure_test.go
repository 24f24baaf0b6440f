package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"slices"
	"testing"

	"github.com/geostray/geostray/estimator/simulate"
	"github.com/geostray/geostray/pipeline/study"
	"github.com/geostray/geostray/pipeline/tune"
)

// words returns the texts of a figure's SVG, which must be well-formed.
func words(t *testing.T, figure Figure) []string {
	t.Helper()
	var file bytes.Buffer
	if err := figure.Write(&file, SVG); err != nil {
		t.Fatal(err)
	}
	var texts []string
	for decoder := xml.NewDecoder(&file); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
}

func studyRows() []study.Row {
	var rows []study.Row
	for _, varied := range []study.Parameter{study.Lambda, study.Variables} {
		for i, scenario := range []study.Scenario{{Areas: 25}, {Smoothness: 1.5}} {
			for _, method := range []string{"ssmrcd", "lof"} {
				value := study.Summary{Mean: 0.5, Low: 0.4, High: 0.7}
				rows = append(rows, study.Row{
					Case: study.Case{
						Scenario: scenario, Contamination: simulate.Contamination{Swap: simulate.Extreme, Share: 0.1},
						Varied: varied, Lambda: float64(i), Variables: 7 + i,
					},
					Method: method, F1: value, CPUSeconds: value, // the error rates are all 0
				})
			}
		}
	}
	return rows
}

func tuning() *tune.Result {
	rows := []tune.Row{
		{Lambda: 0.25, K: 10, Neighborhoods: 6, Missed: 0.3, Flagged: 21},
		{Lambda: 0.5, K: 10, Neighborhoods: 6, Missed: 0.4, Flagged: 18},
		{Lambda: 0.5, K: 10, Size: 64, Neighborhoods: 3, Missed: 0.5, Flagged: 17},
	}
	return &tune.Result{SizeSetting: "cell-size", Rows: rows, Current: rows[1], Recommended: rows[2]}
}

func TestFiguresAreLabelled(t *testing.T) {
	of := func(experiment study.Experiment) Figure {
		paths := []study.Path{{Case: studyRows()[0].Case, Search: "paper", Relative: []float64{1}}}
		return Study(study.Result{Experiment: experiment, Rows: studyRows(), Paths: paths})
	}
	flawless := tune.Row{Lambda: 0.5, Neighborhoods: 1}
	for name, c := range map[string]struct {
		figure Figure
		want   []string
	}{
		"methods":     {of(study.Methods), []string{"extreme swaps", "False positive rate", "F1", "ν = 1.5", "25 areas", "lof"}},
		"variants":    {of(study.Variants), []string{"extreme swaps, 10% swapped, p = 8", "ssmrcd"}},
		"sensitivity": {of(study.Sensitivity), []string{"Smoothing λ", "Variables p", "7", "False negative rate"}},
		"convergence": {of(study.Convergence), []string{"Moving 25 areas, λ = 0", "--search paper"}},
		"runtime":     {of(study.Runtime), []string{"CPU seconds", "Variables p"}},
		"tuning":      {Tuning(tuning()), []string{"cell-size auto, N = 6", "cell-size 64, N = 3", "λ = 0.25", "k = 10", "current", "recommended"}},
		"one setting": {Tuning(&tune.Result{Rows: []tune.Row{flawless}, Current: flawless, Recommended: flawless}), []string{"λ = 0.5"}},
	} {
		got := words(t, c.figure)
		for _, want := range c.want {
			if !slices.Contains(got, want) {
				t.Errorf("%s: %q is missing", name, want)
			}
		}
	}
}

// The setting that misses more and flags fewer must lie higher and further left.
func TestTuningPlacesItsPoints(t *testing.T) {
	result := tuning()
	result.Rows = result.Rows[:2]
	var file bytes.Buffer
	if err := Tuning(result).Write(&file, PNG); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	var at [2][2]int // of the lowest pixel in each λ's color; the legend is at the top
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			r, g, b, _ := picture.At(x, y).RGBA()
			for i, hue := range palette[:2] {
				if uint8(r) == hue.R && uint8(g) == hue.G && uint8(b) == hue.B {
					at[i] = [2]int{x, y}
				}
			}
		}
	}
	if at[1][0] == 0 || at[1][0] > at[0][0]-100 || at[1][1] > at[0][1]-100 {
		t.Errorf("λ = 0.25 is at %v and λ = 0.5 at %v", at[0], at[1])
	}
}
