package output

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/internal/terminal"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// summary prints the warnings, notices and counts of a run.
type summary struct {
	w                 io.Writer
	geoJSON           bool // whether one of the outputs is GeoJSON
	layers            int
	total             pipeline.Counts
	reasons           map[string]int // of the suspects
	notices, warnings periodMessages
}

func (s *summary) add(layer *pipeline.Layer) error {
	counts := layer.Model.Counts
	s.layers++
	s.total.Stations += counts.Stations
	s.total.Suspect += counts.Suspect
	s.total.Outlier += counts.Outlier
	s.total.Unchecked += counts.Unchecked
	for _, warning := range layer.Model.Warnings[len(layer.Batch.Warnings):] { // the reader's report has shown the batch's
		s.warnings.add(warning, layer.Batch.Period)
	}
	if s.geoJSON && layer.Batch.Projected && layer.Batch.CRS == "" {
		s.warnings.add("the GeoJSON keeps the projected coordinates, which web maps cannot place; --crs names their system", layer.Batch.Period)
	}
	for _, notice := range layer.Model.Notices {
		s.notices.add(notice.Code+": "+notice.Message, layer.Batch.Period)
	}
	if !(worker.Key{Period: layer.Batch.Period}).Begun() {
		s.notices.add("future-period: the period has not begun; check the dates in the file, or --period", layer.Batch.Period)
	}
	for row := range layer.Verdicts {
		if verdict := &layer.Verdicts[row]; verdict.Status == pipeline.StatusSuspect && verdict.Reason != "" {
			s.reasons[verdict.Reason]++
		}
	}
	return nil
}

// countsByReason lists the reasons, the most frequent first.
func (s *summary) countsByReason() string {
	reasons := slices.Sorted(maps.Keys(s.reasons))
	slices.SortStableFunc(reasons, func(a, b string) int { return s.reasons[b] - s.reasons[a] })
	for i, reason := range reasons {
		reasons[i] = fmt.Sprintf("%d %s", s.reasons[reason], reason)
	}
	return strings.Join(reasons, ", ")
}

func (s *summary) finish() error {
	for _, line := range slices.Concat(s.warnings.lines(s.layers), s.notices.lines(s.layers)) {
		fmt.Fprintln(s.w, "warning:", line)
	}
	if len(s.reasons) > 0 {
		fmt.Fprintln(s.w, "suspects by reason:", s.countsByReason())
	}
	subject := fmt.Sprintf("%d stations", s.total.Stations)
	if s.layers > 1 {
		subject = fmt.Sprintf("%d rows in %d periods", s.total.Stations, s.layers)
	}
	_, err := fmt.Fprintf(s.w, "%s: %d suspect, %d outlier, %d unchecked\n", subject, s.total.Suspect, s.total.Outlier, s.total.Unchecked)
	return err
}

// periodMessages groups equal messages about periods, so that a long run still fits a screen.
type periodMessages struct {
	count   int
	texts   []string
	periods map[string][]pipeline.Period // by text
}

func (r *periodMessages) add(text string, period pipeline.Period) {
	if r.periods == nil {
		r.periods = map[string][]pipeline.Period{}
	}
	if r.periods[text] == nil {
		r.texts = append(r.texts, text)
	}
	r.periods[text] = append(r.periods[text], period)
	r.count++
}

// lines gives each text once, with its periods unless they are all of them.
func (r *periodMessages) lines(all int) []string {
	const most = 10
	var lines []string
	for _, text := range r.texts[:min(len(r.texts), most)] {
		switch periods := r.periods[text]; len(periods) {
		case all:
		case 1:
			text = fmt.Sprintf("%s: %s", periods[0], text)
		default:
			text = fmt.Sprintf("%s and %d more: %s", periods[0], len(periods)-1, text)
		}
		lines = append(lines, terminal.Printable(text))
	}
	if len(r.texts) > most {
		lines = append(lines, fmt.Sprintf("and %d more like these", len(r.texts)-most))
	}
	return lines
}
