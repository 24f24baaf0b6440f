package worker

import (
	"fmt"
	"strconv"
	"strings"
)

// Handling is what a publisher asks for a batch.
type Handling struct {
	Mode     Mode `json:"mode,omitempty"`     // empty for the network's setting
	Backfill bool `json:"backfill,omitempty"` // raise no alerts
}

// Mode says what a batch does to its period's readings.
type Mode string

// The modes of a batch.
const (
	ModeReplace Mode = "replace"
	ModeMerge   Mode = "merge" // lay it over them, cell by cell
)

// ParseHandling reads the values of the headers Geostray-Merge and Geostray-Backfill,
// each of which may be empty. Any value but true and false makes the batch fail.
func ParseHandling(merge, backfill string) Handling {
	var h Handling
	for i, text := range []string{backfill, merge} {
		set, err := strconv.ParseBool(strings.ToLower(strings.TrimSpace(text)))
		switch {
		case text == "":
		case err != nil:
			return Handling{Mode: Mode(clip(strconv.Quote(text)))}
		case i == 0:
			h.Backfill = set
		case set:
			h.Mode = ModeMerge
		default:
			h.Mode = ModeReplace
		}
	}
	return h
}

func (h Handling) check() error {
	if h.Mode != "" && h.Mode != ModeReplace && h.Mode != ModeMerge {
		return fmt.Errorf("the headers Geostray-Merge and Geostray-Backfill take true or false, not %s", h.Mode)
	}
	return nil
}
