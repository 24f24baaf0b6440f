package jsonrows

import (
	"cmp"
	"maps"
	"slices"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// array reads a list of {type, value} into a field for each type, and skips any other array.
func (r *reader) array(name string) {
	r.elements(func() {
		if r.peek() != '{' {
			r.scalar()
			r.tell(&r.table.Notes, "arrays such as "+cell.Quote(name)+" are not read")
			return
		}
		kind, value, unit := r.typedValue()
		if kind == "" || len(kind) > longestName {
			r.tell(&r.table.Warnings, "the objects in "+cell.Quote(name)+" are not read, as they are no pairs of a type and a value")
			return
		}
		r.listed[kind] = true
		r.fields = append(r.fields, field{kind, value})
		if unit != "" {
			r.fields = append(r.fields, field{kind + " unit", unit})
		}
	})
}

// typedValue reads an object such as {"type": "rain", "value": 3, "unit": "mm"}.
// Under other names, the value is its only number and the type its only word.
// The type is empty if the object is of another kind.
func (r *reader) typedValue() (kind, value, unit string) {
	var named, usual, words, numbers, values []string
	var member func(key string)
	member = func(key string) {
		if r.peek() == '{' && (header.IsVariableName(key) || key == "type") { // such as "parameter": {"name": "rain", "units": "mm"}
			r.members(member)
			return
		}
		text := r.scalar()
		role, _ := header.Suggest(key)
		_, isUnit := header.UnitOf(key)
		_, isDate := cell.ParseDate(text)
		switch {
		case header.IsValueName(key):
			values = append(values, text)
		case isUnit:
			unit = text
		case header.IsVariableName(key):
			named = append(named, text)
		case slices.Contains([]string{"type", "typ", "tipo", "name", "key", "code"}, header.Key(key)) && !cell.IsNumber(text):
			usual = append(usual, text)
		case role != "" || header.IsQuality(key):
		case text == "" || cell.IsNumber(text):
			numbers = append(numbers, text)
		case !isDate:
			words = append(words, text)
		}
	}
	r.members(member)
	if len(values) == 0 {
		values = numbers
	}
	if len(words) != 1 {
		words = nil
	}
	if len(values) != 1 {
		return "", "", ""
	}
	return cell.Clean(cmp.Or(slices.Concat(named, usual, words)...)), values[0], unit
}

// warnOfSpellings warns of listed types that differ only in case or punctuation.
func (r *reader) warnOfSpellings() {
	spellings := map[string]string{}
	for _, kind := range slices.Sorted(maps.Keys(r.listed)) {
		if other, ok := spellings[cell.Fold(kind)]; ok {
			r.tell(&r.table.Warnings, cell.Quote(other)+" and "+cell.Quote(kind)+" are taken as two variables; if they are one, spell them alike")
		}
		spellings[cell.Fold(kind)] = kind
	}
}

func (r *reader) tell(messages *[]string, message string) {
	const mostMessages = 10
	if len(*messages) < mostMessages && !slices.Contains(*messages, message) {
		*messages = append(*messages, message)
	}
}
