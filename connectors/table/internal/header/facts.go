package header

import (
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
)

// Fact is a labelled value above the header, such as "Latitude: 40.15".
type Fact struct {
	Label, Text string
	Role        Role // empty if only the settings know the label
}

// longestFactLine keeps prose and stray data from being taken apart.
const longestFactLine = 1000

var (
	afterLabel  = cell.Pattern(`([\pL\]).])[:,]`)
	numberFirst = cell.Pattern(`^[-+−]?\d`)
	factBreak   = cell.Pattern(`[\t;|=]|[:,](?: |$)| {2,}`)
)

// Facts returns the values with known labels in the lines above a header. A
// value follows its label, or stands below it if a line holds only labels. Several
// positions give none: they are of several stations, or of one that moved.
func (f Finder) Facts(lines []string) []Fact {
	var facts []Fact
	add := func(label, text string) {
		if text != "" && f.knows(label) && !f.knows(text) {
			role, _ := Suggest(label)
			facts = append(facts, Fact{strings.Clone(label), strings.Clone(text), role})
		}
	}
	for i := 0; i < len(lines); i++ {
		row := strings.Split(lines[i], "\t")
		if labels, numbers := f.rate(row); labels.Known >= 2 && numbers == 0 && !f.isFacts(row) && i+1 < len(lines) {
			i++
			for j, text := range steadyValues(lines[i:], len(row)) {
				add(row[j], text)
			}
			continue
		}
		cells := f.factCells(lines[i])
		for j := 1; j < len(cells); j++ {
			role, _ := Suggest(cells[j-1])
			if role != Lon && role != Lat || j+1 == len(cells) || !areDifferentNumbers(cells[j], cells[j+1]) {
				add(cells[j-1], cells[j])
			}
		}
	}
	return facts
}

// steadyValues returns the cells of the first line, but empties the numbers that
// change in the lines of the same width below it.
func steadyValues(lines []string, width int) []string {
	values := strings.SplitN(lines[0], "\t", width)
	for j, text := range values {
		values[j] = cell.Trim(text)
	}
	for _, line := range lines[1:] {
		cells := strings.Split(line, "\t")
		if len(cells) != len(values) {
			break
		}
		for j, text := range cells {
			if areDifferentNumbers(values[j], cell.Trim(text)) {
				values[j] = ""
			}
		}
	}
	return values
}

func areDifferentNumbers(a, b string) bool { return a != b && cell.IsNumber(a) && cell.IsNumber(b) }

// factCells cuts a line into labels and values.
func (f Finder) factCells(line string) []string {
	if len(line) > longestFactLine {
		return nil
	}
	var cells []string
	line = afterLabel().ReplaceAllString(strings.TrimLeft(cell.Clean(line), "#%/* "), "$1\t")
	for _, part := range factBreak().Split(line, -1) {
		cells = append(cells, f.splitAtLabels(strings.Fields(strings.Trim(part, `" `)))...)
	}
	return cells
}

// splitAtLabels separates what only spaces divide, as in "Lat 51.5 Lon -0.4".
func (f Finder) splitAtLabels(words []string) []string {
	if len(words) == 0 {
		return nil
	}
	value := slices.IndexFunc(words, numberFirst().MatchString)
	for i := value + 1; value >= 0 && i < len(words); i++ {
		if role, _ := Suggest(words[i]); role == Lon || role == Lat || role == Alt {
			return append(f.splitAtLabels(words[:i]), f.splitAtLabels(words[i:])...)
		}
	}
	if label := strings.Join(words[:max(value, 0)], " "); f.knows(label) {
		return []string{label, strings.Join(words[value:], " ")}
	}
	return []string{strings.Join(words, " ")}
}
