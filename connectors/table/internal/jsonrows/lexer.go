package jsonrows

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
)

const maxDepth = 64

// lexer walks JSON without building it. Beyond the standard it takes what
// scripts and people write: NaN, Infinity, comments and trailing commas.
// After an error, all its methods do nothing.
type lexer struct {
	text  string
	at    int
	depth int
	err   error
}

func (l *lexer) failf(format string, args ...any) {
	if l.err == nil {
		l.err = fmt.Errorf("line %d: %w", l.lineAt(l.at), fmt.Errorf(format, args...))
	}
}

func (l *lexer) lineAt(at int) int { return 1 + strings.Count(l.text[:at], "\n") }

func (l *lexer) expected(what string) {
	if l.at == len(l.text) {
		l.failf("the JSON is cut off")
		return
	}
	found, _, _ := strings.Cut(l.text[l.at:], "\n")
	l.failf("the JSON should have %s at %s", what, cell.Quote(found))
}

// peek returns the first byte of the next token, or 0 at the end or after an error.
func (l *lexer) peek() byte {
	for l.err == nil && l.at < len(l.text) {
		switch rest := l.text[l.at:]; {
		case rest[0] <= ' ':
			l.at++
		case rest[0] != '/':
			return rest[0]
		case strings.HasPrefix(rest, "//"):
			l.skipPast("\n")
		case strings.HasPrefix(rest, "/*"):
			l.skipPast("*/")
		default:
			return rest[0]
		}
	}
	return 0
}

func (l *lexer) skipPast(end string) {
	_, rest, _ := strings.Cut(l.text[l.at+2:], end)
	l.at = len(l.text) - len(rest)
}

// list calls each for every item between two brackets. Each must consume its item.
func (l *lexer) list(opening, closing byte, each func()) {
	if l.peek() != opening {
		l.expected(string(opening))
		return
	}
	l.depth++
	if l.depth > maxDepth {
		l.failf("the JSON is nested more than %d deep", maxDepth)
	}
	for l.at++; l.peek() != closing && l.err == nil; {
		each()
		if next := l.peek(); next == ',' {
			l.at++
		} else if next != closing {
			l.expected("a comma or " + string(closing))
		}
	}
	if l.depth--; l.err == nil {
		l.at++
	}
}

func (l *lexer) elements(each func()) { l.list('[', ']', each) }

func (l *lexer) members(each func(key string)) {
	l.list('{', '}', func() {
		key := l.quoted()
		if l.peek() != ':' {
			l.expected("a colon")
			return
		}
		l.at++
		each(key)
	})
}

func (l *lexer) quoted() string {
	if l.peek() != '"' {
		l.expected("a name in double quotes")
		return ""
	}
	escaped := false
	for end := l.at + 1; end < len(l.text) && l.text[end] != '\n'; end++ {
		switch l.text[end] {
		case '\\':
			escaped = true
			end++
		case '"':
			text := l.text[l.at+1 : end]
			if escaped {
				text = l.unescape(l.text[l.at : end+1])
			}
			l.at = end + 1
			return text
		}
	}
	l.expected("a closing quote")
	return ""
}

func (l *lexer) unescape(quoted string) (text string) {
	if json.Unmarshal([]byte(quoted), &text) != nil {
		l.expected("valid escapes")
	}
	return text
}

// scalar returns a value as the text of a cell. A null, an object and an array give "".
func (l *lexer) scalar() string {
	switch l.peek() {
	case '"':
		return cell.Trim(l.quoted())
	case '{':
		l.members(func(string) { l.scalar() })
		return ""
	case '[':
		l.elements(func() { l.scalar() })
		return ""
	}
	end := l.at
	for end < len(l.text) && isWordByte(l.text[end]) {
		end++
	}
	word := l.text[l.at:end]
	if !isLiteral(word) {
		l.expected("a value")
		return ""
	}
	l.at = end
	if word == "null" {
		return ""
	}
	return word
}

// isLiteral leaves it to the reader of a cell to judge what starts as a number.
func isLiteral(word string) bool {
	switch word {
	case "null", "true", "false", "NaN", "Infinity":
		return true
	}
	return word != "" && word[0] <= '9'
}

func isWordByte(c byte) bool {
	return c-'0' <= 9 || c|0x20-'a' < 26 || c == '.' || c == '-' || c == '+'
}

// scalars returns the cells of an array.
func (l *lexer) scalars() []string {
	var cells []string
	l.elements(func() { cells = append(cells, l.scalar()) })
	return cells
}

// member is where a value stands in the text.
type member struct {
	key        string
	start, end int
}

// outline lists the members of an object, so that they can be read in any order.
func (l *lexer) outline(into []member) []member {
	l.members(func(key string) {
		l.peek()
		start := l.at
		l.scalar()
		into = append(into, member{key, start, l.at})
	})
	return into
}

// firstInside returns the first byte of an array's first element, or 0 if the
// member is no array.
func (l *lexer) firstInside(m member) byte {
	if l.text[m.start] != '[' {
		return 0
	}
	return (&lexer{text: l.text, at: m.start + 1}).peek()
}
