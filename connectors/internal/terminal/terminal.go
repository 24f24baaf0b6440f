// Package terminal makes users' text safe to print.
package terminal

import (
	"strings"
	"unicode"
)

// Printable keeps text from moving the cursor or breaking a line.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
