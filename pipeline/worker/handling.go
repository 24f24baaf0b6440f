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
// each of which may be empty. Any value but true and false becomes an unknown mode, which fails the batch.
func ParseHandling(merge, backfill string) Handling {
	merges, validMerge := parseHeader(merge)
	backfills, validBackfill := parseHeader(backfill)
	h := Handling{Backfill: backfills}
	switch {
	case !validMerge:
		h.Mode = Mode(clip(strconv.Quote(merge)))
	case !validBackfill:
		h.Mode = Mode(clip(strconv.Quote(backfill)))
	case merges:
		h.Mode = ModeMerge
	case merge != "":
		h.Mode = ModeReplace
	}
	return h
}

func parseHeader(text string) (set, valid bool) {
	set, err := strconv.ParseBool(strings.ToLower(strings.TrimSpace(text)))
	return set, err == nil || text == ""
}

func (h Handling) check() error {
	if h.Mode != "" && h.Mode != ModeReplace && h.Mode != ModeMerge {
		return fmt.Errorf("the headers Geostray-Merge and Geostray-Backfill take true or false, not %s", h.Mode)
	}
	return nil
}
