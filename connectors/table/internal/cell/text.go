package cell

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Clean returns valid, composed Unicode without padding or invisible marks,
// so that texts that look alike are alike.
func Clean(text string) string {
	if isASCII(text) {
		return Trim(text)
	}
	text = strings.Map(func(r rune) rune {
		switch r {
		case '\u00a0', '\u202f':
			return ' '
		case '\ufeff', '\u200b':
			return -1
		}
		return r
	}, text)
	return strings.TrimFunc(norm.NFC.String(text), func(r rune) bool { return r <= ' ' || unicode.IsSpace(r) })
}

// Trim removes spaces and control characters from both ends.
func Trim(text string) string {
	for text != "" && text[0] <= ' ' {
		text = text[1:]
	}
	for text != "" && text[len(text)-1] <= ' ' {
		text = text[:len(text)-1]
	}
	return text
}

// Fold reduces a text to its lower-case letters and digits, without accents.
func Fold(text string) string {
	if !isASCII(text) {
		text = norm.NFKD.String(text)
	}
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, text)
}

// Quote returns the text as a message shows it: quoted, and cut if long.
func Quote(text string) string {
	const longest = 60
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// Pattern returns a regular expression that is compiled at its first use, which keeps the start of every command quick.
func Pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
