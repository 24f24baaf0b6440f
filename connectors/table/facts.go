package table

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
	"github.com/geostray/geostray/pipeline"
)

// Where a fact outside the table stands.
const (
	inPreamble = "the lines above the header"
	inFileName = "the file's name"
)

// addFact adds a column with the same text in every row.
func (s *sheet) addFact(name, text, origin string) {
	s.addColumn(frame.Column{Name: name, Text: func(int) string { return text }, Origin: origin})
	s.notef("%s %s is taken from %s", name, cell.Quote(text), origin)
}

// stem returns the file's name without its folder and extensions.
func (s *sheet) stem() string {
	if s.source == "" || s.source == standardInput {
		return ""
	}
	name := strings.TrimSuffix(path.Base(filepath.ToSlash(cell.Clean(s.source))), ".gz")
	if extension := path.Ext(name); !cell.IsDigits(strings.TrimPrefix(extension, ".")) {
		return strings.TrimSuffix(name, extension)
	}
	return name
}

// mentionedPeriod returns the period that the lines above the header or the file's name give.
func (s *sheet) mentionedPeriod() (found header.Mention, origin string, err error) {
	inTitle, hasTitle := header.PeriodIn(s.table.Preamble...)
	if labelled, ok := labelledPeriod(s.opt.finder().Facts(s.table.Preamble)); ok && (!hasTitle || inTitle.Month == 0 || labelled.Month != 0) {
		inTitle, hasTitle = header.Mention{Date: labelled, Sure: true}, true
	}
	inName, hasName := header.PeriodIn(s.stem())
	title, name := string(periodOf(inTitle.Date)), string(periodOf(inName.Date))
	switch {
	case hasTitle && hasName && inTitle.Sure && inName.Sure && !strings.HasPrefix(title, name) && !strings.HasPrefix(name, title):
		if s.opt.Period != pipeline.Undated {
			return header.Mention{}, "", nil
		}
		return header.Mention{}, "", fmt.Errorf("%s say %s, but %s says %s: give the right one with --period", inPreamble, title, inFileName, name)
	case hasName && (!hasTitle || inName.Sure && (!inTitle.Sure || len(name) > len(title))):
		return inName, inFileName, nil
	case hasTitle:
		return inTitle, inPreamble, nil
	}
	return header.Mention{}, "", nil
}

// labelledPeriod reads the likes of "Year: 1991" and "Month: 7".
func labelledPeriod(facts []header.Fact) (date cell.Date, ok bool) {
	for _, fact := range facts {
		switch fact.Role {
		case header.Year:
			date.Year, _ = strconv.Atoi(fact.Text)
		case header.Month:
			if month, isMonth := cell.ParseMonth(fact.Text); isMonth {
				date.Month = month
			}
		}
	}
	return date, date.Valid()
}

// addPeriodFact dates a table that does not date itself, or gives its months
// their year or its days their month. Whether a whole period from outside the
// table is used depends on the other files: see [reader.weighMentions].
func (s *sheet) addPeriodFact() error {
	if s.opt.PeriodColumn != "" || s.isLayer || s.hasDates() {
		return nil
	}
	mention, origin, err := s.mentionedPeriod()
	if origin == "" {
		return err
	}
	hasMonths, hasDays := s.datePart(header.Month) != nil, s.datePart(header.Day) != nil
	switch {
	case (hasMonths || hasDays) && s.opt.Period != pipeline.Undated && !strings.HasPrefix(string(s.opt.Period), strconv.Itoa(mention.Year)):
	case hasMonths:
		s.addFact(string(header.Year), strconv.Itoa(mention.Year), origin)
	case hasDays && mention.Month != 0:
		s.addFact(string(header.Year), strconv.Itoa(mention.Year), origin)
		s.addFact(string(header.Month), strconv.Itoa(mention.Month), origin)
	case !hasDays:
		text := string(periodOf(mention.Date))
		s.addColumn(frame.Column{Name: string(header.Period), Text: func(int) string { return text }, Origin: origin})
		s.mention = &mention
		s.table.Daily = mention.Day != 0 && mention.Sure
	}
	return nil
}

// weighMentions keeps the periods from titles and names unless --period
// overrides them or another file has none. A bare day or year may be when the
// file was made, so it counts only if it tells the files apart or a setting confirms it.
func (r *reader) weighMentions() {
	mentioning := slices.DeleteFunc(slices.Clone(r.sheets), func(s *sheet) bool { return s.mention == nil })
	periods := map[pipeline.Period]bool{}
	undated := slices.ContainsFunc(r.sheets, func(s *sheet) bool { return s.calendar == nil })
	fitsSetting := false
	for _, s := range mentioning {
		period := periodOf(s.mention.Date)
		periods[period] = true
		fitsSetting = fitsSetting || strings.HasPrefix(string(period), string(r.opt.Period))
	}
	for _, s := range mentioning {
		period := periodOf(s.mention.Date)
		sure := s.mention.Sure || r.opt.PeriodUnit == unitOf(period)
		switch c := s.dates[0]; {
		case fitsSetting && (len(periods) > 1 || sure && !undated && r.opt.Period == pipeline.Undated):
			s.notef("the period %s is taken from %s (--period, --period-column none)", period, c.Origin)
			continue
		case sure && !fitsSetting && !strings.HasPrefix(string(r.opt.Period), string(period)):
			s.warnBatchf("the table was taken for %s, although %s is in %s", r.opt.Period, period, c.Origin)
			fallthrough
		default:
			c.ignore(fmt.Sprintf("%s is in %s, and is not used (--period)", period, c.Origin))
			s.calendar = nil
		}
	}
}
