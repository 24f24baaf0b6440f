// Package cell reads the text of one cell as a number, an angle, a date or a label.
package cell

import (
	"errors"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// Number is a cell read as a number.
type Number struct {
	Value float64
	// Mark is the decimal mark that the text shows or implies, or 0.
	Mark byte
	// Ambiguous is set for the likes of 1,234, where Mark may also separate
	// thousands. Value takes it as the decimal mark.
	Ambiguous bool
}

// Grouped returns the value of an ambiguous number whose mark separates thousands.
func (n Number) Grouped() float64 { return math.Round(n.Value*2000) / 2 }

// ParseReading is [ParseNumber] for measured values, which may also be
// positive bounds. <0.2 gives half of its limit.
func ParseReading(text string) (Number, bool) {
	if !IsBound(text) {
		return ParseNumber(text)
	}
	number, ok := ParseNumber(Trim(strings.TrimLeft(text, "<=≤＜")))
	if !ok || number.Value <= 0 || math.IsInf(number.Value, 0) {
		return Number{}, false
	}
	number.Value /= 2
	return number, true
}

// IsBound reports whether the text starts as <0.2 does.
func IsBound(text string) bool {
	return strings.HasPrefix(text, "<") || strings.HasPrefix(text, "≤") || strings.HasPrefix(text, "＜")
}

// IsTrace reports whether the text is a usual mark for an amount too small to measure.
func IsTrace(text string) bool {
	switch strings.ToLower(strings.TrimSuffix(text, ".")) {
	case "t", "tr", "trace", "traces", "ip", "inap", "inapreciable", "traza", "trazas", "traço", "tracce", "sp", "spur", "spuren", "spoor":
		return true
	}
	return false
}

// mostDigits is the most digits that always fit a uint64.
const mostDigits = 19

var powersOfTen = func() (powers [mostDigits + 1]uint64) {
	powers[0] = 1
	for i := range mostDigits {
		powers[i+1] = 10 * powers[i]
	}
	return powers
}()

// ParseNumber reads 12.5, 12,5, 1.25e1, 1,234.5, 1 234,5, −3, 3-, 80% (as 80) and infinities.
// The result is correctly rounded.
func ParseNumber(text string) (Number, bool) {
	digits := text
	if digits != "" && (digits[0] == '-' || digits[0] == '+') {
		digits = digits[1:]
	}
	mantissa, markAt := uint64(0), -1
	for i := range len(digits) {
		switch c := digits[i]; {
		case c-'0' <= 9:
			mantissa = 10*mantissa + uint64(c-'0')
		case markAt < 0 && (c == '.' || c == ','):
			markAt = i
		default:
			return parseUnusual(text)
		}
	}
	var number Number
	count, decimals := len(digits), 0
	if markAt >= 0 {
		count, decimals = count-1, count-1-markAt
		number.Mark = digits[markAt]
		number.Ambiguous = decimals == 3 && markAt >= 1 && markAt <= 3 && digits[0] != '0'
	}
	switch {
	case count == 0:
		return Number{}, false
	case count > mostDigits:
		return parseFloat(strings.Replace(text, ",", ".", 1), number.Mark)
	}
	number.Value = quotient(mantissa, powersOfTen[decimals])
	if text[0] == '-' {
		number.Value = 0 - number.Value // unlike a negation, this makes -0 plain 0
	}
	return number, true
}

// quotient returns a ÷ b, correctly rounded, for b a power of ten.
func quotient(a, b uint64) float64 {
	if a < 1<<53 { // both are exact as float64
		return float64(a) / float64(b)
	}
	// Divide to 63 bits or more, and let the last one stand for any remainder.
	shiftA, shiftB := bits.LeadingZeros64(a), bits.LeadingZeros64(b)
	a <<= shiftA
	q, remainder := bits.Div64(a>>1, a<<63, b<<shiftB)
	return math.Ldexp(float64(q|min(remainder, 1)), shiftB-shiftA-63)
}

func parseFloat(text string, mark byte) (Number, bool) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return Number{}, false
	}
	return Number{Value: value + 0, Mark: mark}, true
}

var typography = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ")

// longestNumber keeps long texts from being taken apart in vain.
const longestNumber = 64

func parseUnusual(text string) (Number, bool) {
	if len(text) > longestNumber {
		return Number{}, false
	}
	if c := text[0] | 0x20; c >= 'a' && c <= 'z' && c != 'i' {
		return Number{}, false
	}
	if !isASCII(text) {
		text = width.Narrow.String(text)
	}
	sign, text := cutSign(strings.TrimSpace(strings.TrimSuffix(typography.Replace(text), "%")))
	if strings.EqualFold(text, "inf") || strings.EqualFold(text, "infinity") || text == "∞" {
		return parseFloat(sign+"inf", 0)
	}
	exponent := ""
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		text, exponent = text[:at], text[at:]
	}
	plain, mark, ok := ungroup(text)
	switch {
	case !ok || strings.Contains(exponent, "_"):
		return Number{}, false
	case exponent == "" && len(plain) == len(text):
		return ParseNumber(sign + text)
	}
	return parseFloat(sign+plain+exponent, mark)
}

func cutSign(text string) (sign, rest string) {
	if rest, ok := strings.CutPrefix(text, "-"); ok {
		return "-", rest
	}
	if rest, ok := strings.CutSuffix(text, "-"); ok {
		return "-", rest
	}
	return "", strings.TrimPrefix(text, "+")
}

// ungroup removes the separators of thousands and makes the decimal mark a point.
func ungroup(text string) (plain string, mark byte, ok bool) {
	whole, fraction := text, ""
	if at := strings.LastIndexAny(text, ".,"); at >= 0 && strings.IndexByte(text, text[at]) == at {
		whole, fraction, mark = text[:at], "."+text[at+1:], text[at]
	}
	if at := strings.IndexAny(whole, "., "); at >= 0 {
		groups := strings.Split(whole, whole[at:at+1])
		for i, group := range groups {
			if group == "" || len(group) > 3 || i > 0 && len(group) < 3 {
				return "", 0, false
			}
		}
		if mark == 0 && whole[at] != ' ' {
			mark = '.' + ',' - whole[at] // the other of the two
		}
		whole = strings.Join(groups, "")
	}
	return whole + fraction, mark, IsDigits(whole + strings.TrimPrefix(fraction, "."))
}

// IsNumber reports whether [ParseNumber] accepts the text.
func IsNumber(text string) bool {
	_, ok := ParseNumber(text)
	return ok
}

// IsDigits reports whether the text is one or more ASCII digits.
func IsDigits(text string) bool {
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return false
		}
	}
	return text != ""
}

// IsMissing reports whether the text is a usual way to write "no value".
func IsMissing(text string) bool {
	if len(text) > len("null") {
		return strings.Trim(text, "-–—") == ""
	}
	switch strings.ToLower(text) {
	case "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", `\n`, ".":
		return true
	}
	return strings.Trim(text, "-–—") == ""
}
