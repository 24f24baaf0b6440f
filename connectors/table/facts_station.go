package table

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// provides reports whether a column has one of the roles by its name or by a setting.
func (s *sheet) provides(roles ...header.Role) bool {
	settings := map[header.Role]string{
		header.ID: s.opt.ID, header.Name: s.opt.Name, header.Alt: s.opt.Alt,
		header.Lon: s.opt.Lon, header.Lat: s.opt.Lat, header.X: s.opt.X, header.Y: s.opt.Y,
	}
	return slices.ContainsFunc(roles, func(role header.Role) bool {
		return len(s.candidates(role)) > 0 || settings[role] != "" && s.has(settings[role])
	})
}

func (s *sheet) tellsStationsApart() bool {
	return s.provides(header.ID, header.Name, header.Lon, header.X)
}

// isOfOneStation reports whether every column that could tell stations apart is constant.
func (s *sheet) isOfOneStation() bool {
	if s.provides(header.Lon, header.X) {
		return false
	}
	named, _ := s.find(cmp.Or(s.opt.ID, s.opt.Name))
	for _, c := range append(slices.Concat(s.candidates(header.ID), s.candidates(header.Name)), named) {
		for row := 1; c != nil && row < s.table.Rows; row++ {
			if c.Text(row) != c.Text(0) {
				return false
			}
		}
	}
	return true
}

var (
	// numberAndUnit matches the likes of "1385 m" and "40.15 degrees".
	numberAndUnit = cell.Pattern(`(?i)^([-+−]?[\d.,]+) ?(?:m|ft|feet|met(?:er|r)\pL*|deg\pL*|grad\pL*)(?:[ .].*)?$`)
	// positionInText matches "40.15N 103.15W" and "lat40.15_lon-103.15".
	positionInText = cell.Pattern(`(\d+\.\d+ ?°? ?[NS])[-_,/\s]*(\d+\.\d+ ?°? ?[EW])|(?i:lat_?(-?\d+\.\d+)[-_]?long?_?(-?\d+\.\d+))`)
	// dateInText matches the dates that have marks between their parts, and ranges of years.
	dateInText = cell.Pattern(`(?:^|\D)(?:18|19|20)\d\d(?:[-_.](?:\d\d){1,2}){1,2}(?:\D|$)`)
)

// addStationFacts gives the table of a single station what the lines above it,
// or the file's name, say of the station.
func (s *sheet) addStationFacts(list *stationList) {
	if !s.isOfOneStation() {
		return
	}
	facts := s.opt.finder().Facts(s.table.Preamble)
	for i, fact := range facts {
		if ids := list.idsIn(fact.Text, false); fact.Role == header.ID && len(ids) == 1 && !cell.IsNumber(fact.Text) {
			facts[i].Text = ids[0] // as in "Station: Alder (0044)"
		}
	}
	isCode := func(f header.Fact) bool { return f.Role == header.ID && looksLikeID(f.Text) }
	hasID, hasCode := s.provides(header.ID), slices.ContainsFunc(facts, isCode)
	for _, fact := range facts {
		switch fact.Role {
		case header.Lon, header.Lat, header.X, header.Y, header.Alt, "":
			fact.Text = numberAndUnit().ReplaceAllString(fact.Text, "$1")
		case header.ID: // of "Station: Alder" and "Station number: 44", the first is the name
			if hasCode && !isCode(fact) && header.Key(fact.Label) != header.Key(s.opt.ID) {
				fact.Label, fact.Role = string(header.Name), header.Name
			}
		case header.Name:
		default:
			continue
		}
		isTaken := fact.Role == header.ID && hasID || fact.Role != header.ID && fact.Role != "" && s.provides(fact.Role)
		if !isTaken && !s.has(fact.Label) && !s.isClaimed(&column{Column: frame.Column{Name: fact.Label}}) {
			s.addFact(fact.Label, fact.Text, inPreamble)
		}
	}
	for origin, text := range s.outside {
		if match := positionInText().FindStringSubmatch(text); match != nil && list == nil && !s.provides(header.Lon, header.Lat, header.X) {
			s.addFact(string(header.Lat), strings.Clone(match[1]+match[3]), origin)
			s.addFact(string(header.Lon), strings.Clone(match[2]+match[4]), origin)
		}
	}
}

// outside yields the file's name and the lines above the header, each after its origin.
func (s *sheet) outside(yield func(origin, text string) bool) {
	if yield(inFileName, s.stem()) {
		yield(inPreamble, strings.Join(s.table.Preamble, "\n"))
	}
}

func looksLikeID(text string) bool {
	return !strings.Contains(text, " ") && strings.ContainsAny(text, "0123456789")
}

// wordsOutsideDates cuts a title or a file's name into the words that could be ids.
func wordsOutsideDates(text string) []string {
	text = dateInText().ReplaceAllString(positionInText().ReplaceAllString(text, " "), " ")
	return strings.FieldsFunc(text, func(r rune) bool { return r <= ' ' || strings.ContainsRune("_-.,:;()[]", r) })
}

// addMentionedID gives the table of one station the id that the station list
// finds in the file's name or title. Without a list, the one code in the name is the id.
func (s *sheet) addMentionedID(list *stationList) error {
	name := cmp.Or(s.opt.ID, string(header.ID))
	if s.provides(header.ID) {
		return nil
	}
	if list == nil {
		codes := slices.DeleteFunc(wordsOutsideDates(s.stem()), func(word string) bool {
			_, isPeriod := readPeriod(word)
			return isPeriod || len(word) < 3 || !looksLikeID(word)
		})
		if len(codes) == 1 {
			s.addFact(name, codes[0], inFileName)
		}
		return nil
	}
	for origin, text := range s.outside {
		switch ids := list.idsIn(text, origin == inFileName); {
		case len(ids) == 1:
			s.addFact(name, ids[0], origin)
			return nil
		case len(ids) > 1 && origin == inFileName:
			return fmt.Errorf("the table has no ids, and its name fits several stations of %s, %s: rename the file, or add a column of ids", list.source, abridge(ids, 3))
		}
	}
	return nil
}

// idsIn returns the list's ids or names that a text is or holds. Loosely, leading
// zeros and case may differ. Otherwise short words are passed over, since prose has many numbers.
func (l *stationList) idsIn(text string, loosely bool) []string {
	if l == nil {
		return nil
	}
	words := wordsOutsideDates(text)
	candidates := [][]string{{text, strings.ReplaceAll(text, "_", " ")}, words, header.Words(strings.Join(words, " "))}
	for _, exact := range []bool{true, false} {
		for _, texts := range candidates {
			found := map[string]bool{}
			for _, word := range texts {
				id, ok := l.spelling(word)
				if _, isPeriod := readPeriod(word); !ok || isPeriod && word != text {
					continue
				}
				if id == word && (loosely || len(word) > 3) || !exact && loosely && len(word) > 1 {
					found[id] = true
				}
			}
			ids := slices.Sorted(maps.Keys(found))
			if slices.ContainsFunc(ids, looksLikeID) { // a name beside it is most likely the same station's
				ids = slices.DeleteFunc(ids, func(id string) bool { return !looksLikeID(id) })
			}
			if len(ids) > 0 {
				return ids
			}
		}
	}
	return nil
}
