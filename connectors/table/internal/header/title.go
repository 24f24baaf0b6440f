package header

import (
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
)

// Mention is the period that a title or a file's name speaks of.
type Mention struct {
	cell.Date
	// Sure is false for a bare day or year, which may as well be when the file was made.
	Sure bool
}

//nolint:misspell // not all English
var (
	titleToken = cell.Pattern(`\d+|\pL+`)
	// startsRange matches what follows "June" in "June-August 1991" and "June to August 1991".
	startsRange = cell.Pattern(`^\.?(?: ?[-–/_] ?| \pL{1,5} )\pL+\.?[-_ ](?:de )?\d{4}`)
	// issueStems start the words after which a date is that of the file, not of its readings.
	issueStems = []string{"issue", "creat", "generat", "print", "updat", "export", "download", "publish", "retriev", "revis", "modif",
		"made", "copyright", "since", "erstellt", "ausgabe", "ausgegeben", "abgerufen", "aktualis", "seit", "edite", "edition", "genere",
		"publie", "depuis", "emit", "emis", "generad", "gerad", "actualiz", "atualiz", "publicad", "aggiorna", "emess", "extra"}
	dailyStems  = []string{"daily", "tages", "taglich", "taeglich", "quotidien", "journalier", "diari", "giornalier", "dagelijk", "dobow"}
	annualStems = []string{"annual", "yearly", "jahres", "annuel", "anual", "annuale"}
)

// PeriodIn finds the one period that the lines of a title, or a file's name,
// mention. A month comes before a day and a day before a year. The first and
// last day of a month or year stand for it. Several periods of one kind are none.
func PeriodIn(lines ...string) (Mention, bool) {
	var t title
	for _, line := range lines {
		if len(line) <= longestFactLine {
			t.scan(line)
		}
	}
	if len(t.days) == 2 && t.days[0].Day == 1 {
		switch first, after := t.days[0], t.days[1].AddDays(1); {
		case first.Start().AddDate(0, 1, 0).Equal(after.Start()):
			return Mention{first.InMonth(), true}, len(t.months) == 0 || t.months[0] == first.InMonth()
		case first.Month == 1 && after == cell.Date{Year: first.Year + 1, Month: 1, Day: 1}:
			return Mention{cell.Date{Year: first.Year}, true}, true
		}
	}
	switch {
	case len(t.months) > 0:
		return Mention{t.months[0], !t.doubtfulMonth}, len(t.months) == 1 && !t.monthRange
	case len(t.days) > 0:
		return Mention{t.days[0], t.daily}, len(t.days) == 1 && !t.openOrder
	case len(t.years) > 0:
		return Mention{t.years[0], t.annual}, len(t.years) == 1 && !t.monthRange
	}
	return Mention{}, false
}

// title gathers the distinct dates of a text.
type title struct {
	days, months, years []cell.Date
	daily, annual       bool // a word says so
	monthRange          bool // as in "June to August 1991"
	doubtfulMonth       bool // 05_2024 may be region 5
	openOrder           bool // 01/02/2024
}

func (t *title) scan(line string) {
	tokens := titleToken().FindAllStringIndex(line, -1)
	for i := 0; i < len(tokens); i++ {
		word := cell.Fold(line[tokens[i][0]:tokens[i][1]])
		if hasStem(word, issueStems) || word == "stand" {
			return
		}
		t.daily, t.annual = t.daily || hasStem(word, dailyStems), t.annual || hasStem(word, annualStems)
		if _, isMonth := cell.ParseMonth(word); !isMonth && !cell.IsDigits(word) {
			continue
		}
		length := t.take(line, tokens[i:])
		if length == 0 && !cell.IsDigits(word) && startsRange().MatchString(line[tokens[i][1]:]) {
			t.monthRange = true
		}
		i += max(length-1, 0)
	}
}

// take adds the longest date that starts with the first token, and returns its number of tokens.
func (t *title) take(line string, tokens [][]int) int {
	const mostTokens = 6
	for length := min(mostTokens, len(tokens)); length > 0; length-- {
		text := line[tokens[0][0]:tokens[length-1][1]]
		date, ok := cell.ParseDate(text)
		isNumeric := strings.Trim(text, "0123456789-_./") == ""
		switch {
		case !ok || date.Year < 1800 || date.Year > 2100 || length == 1 && len(text) > len("20240715"):
			continue
		case !isNumeric && cell.IsDigits(cell.Fold(text)): // numbers that merely stand side by side
			continue
		case date.Open && !date.Valid():
			date.Date = date.Swapped()
		case date.Open && date.Day != date.Month && date.Swapped().Valid():
			t.openOrder = true
		}
		list := &t.days
		switch {
		case date.Month == 0:
			list = &t.years
		case date.Day == 0:
			list = &t.months
			t.doubtfulMonth = t.doubtfulMonth || isNumeric && tokens[0][1]-tokens[0][0] < 4 && strings.Contains(text, "_")
		}
		if !slices.Contains(*list, date.Date) {
			*list = append(*list, date.Date)
		}
		return length
	}
	return 0
}
