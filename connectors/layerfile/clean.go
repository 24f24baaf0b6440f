package layerfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geostray/geostray/pipeline"
)

// Clean says what a file holds in place of a value that is flagged as suspect
// or impossible. It is the value of a command-line flag.
type Clean string

// The ways to clean a table.
const (
	CleanNone  Clean = ""      // the value as it was read
	CleanBlank Clean = "blank" // null
	CleanFill  Clean = "fill"  // the expected value, or null if there is none
)

// CleanUsage describes the flag.
const CleanUsage = "`HOW` to write flagged values: blank empties them, fill puts the expected ones in their place"

func (c *Clean) String() string { return string(*c) }

// Type names the flag's value in a usage message.
func (c *Clean) Type() string { return "string" }

// Set takes blank or fill.
func (c *Clean) Set(how string) error {
	if !slices.Contains([]Clean{CleanNone, CleanBlank, CleanFill}, Clean(how)) {
		return fmt.Errorf("%q is unknown: choose from blank, fill", how)
	}
	*c = Clean(how)
	return nil
}

// apply replaces the flagged values of a table. A variable is a column V beside which there is an expected_V.
func (c Clean) apply(t *Table) *Table {
	if c == CleanNone {
		return t
	}
	for i, variable := range t.Columns {
		expected := t.column("expected_" + variable.Name).Number
		if variable.Number == nil || expected == nil {
			continue
		}
		flag := t.flagsOf(variable)
		t.Columns[i].Number = func(row int) float64 {
			switch verdict := flag(row); {
			case verdict != flagSuspect && verdict != flagImpossible:
				return variable.Number(row)
			case c == CleanFill:
				return expected(row)
			}
			return math.NaN()
		}
	}
	return t
}

// The texts in a column of flags.
const flagOK, flagSuspect, flagImpossible, flagUnchecked = "ok", "suspect", "impossible", "unchecked"

// flagsOf returns the flags of a variable. Layers of algorithm version 1 have
// none, so it adds the column: they name one wrong value of each suspect, and
// say nothing of that station's other values.
func (t *Table) flagsOf(variable pipeline.Column) func(row int) string {
	name := t.resultName("flag_" + variable.Name)
	if flags := t.column(name).Text; flags != nil {
		return flags
	}
	suspect, top, expected := t.column("suspect").Flag, t.column("top_variable").Text, t.column("expected_"+variable.Name).Number
	unprefixed := strings.TrimPrefix(variable.Name, "var_") // top_variable has the name that the input gave
	renamed := t.column("expected_"+unprefixed).Number == nil
	flags := func(row int) string {
		switch {
		case math.IsNaN(variable.Number(row)):
			return ""
		case suspect == nil || top == nil:
		case suspect(row) == pipeline.Yes && (top(row) == variable.Name || renamed && top(row) == unprefixed):
			return flagSuspect
		case suspect(row) == pipeline.No && !math.IsNaN(expected(row)):
			return flagOK
		}
		return flagUnchecked
	}
	t.Columns = append(t.Columns, pipeline.Column{Name: name, Text: flags})
	return flags
}
