package cell

import (
	"strconv"
	"strings"
	"time"
)

// CutTime splits a timestamp into its date as written and the seconds from that
// day's start. A zone's offset is subtracted, which keeps apart the two hours that
// the end of summer time gives one name. Text without a time is returned whole.
func CutTime(text string) (date string, seconds int) {
	if whole := strings.TrimSuffix(text, ".0"); IsDigits(whole) {
		text = whole
	}
	cut := func(end, start int) (string, int) {
		if seconds, ok := ParseClock(text[start:]); ok {
			return text[:end], seconds
		}
		return text, 0
	}
	hasYearFirst := len(text) > 8 && IsDigits(text[:4])
	colon := strings.IndexByte(text, ':')
	switch {
	case hasYearFirst && len(text) > 11 && (text[10] == 'T' || text[10] == ' ') && !IsDigits(text[4:5]) && IsDigits(text[8:10]) && IsDigits(text[5:7]):
		return cut(10, 11)
	case hasYearFirst && IsDigits(text[:8]) && (text[8] == 'T' || text[8] == ' '):
		return cut(8, 9)
	case colon >= 8:
		start := colon - 1
		if IsDigits(text[start-1 : start]) {
			start--
		}
		return cut(len(strings.TrimRight(text[:start], " ,T_")), start)
	case !hasYearFirst || !IsDigits(text):
		return text, 0
	case len(text)%2 == 0 && text[:4] >= "1800" && text[:4] < "2200" && text[4:6] <= "12" && text[6:8] <= "31":
		return cut(8, 8)
	case len(text) > 13:
		return text, 0
	}
	count, _ := strconv.ParseInt(text, 10, 64)
	if len(text) > 10 {
		count /= 1000
	}
	return time.Unix(count, 0).UTC().Format(time.DateOnly), int(count % (24 * 60 * 60))
}

// ParseClock reads a time of day as seconds: 6, 06, 0630, 063015, 6:30, 06:30:15.5,
// 6h30, 6:30 PM, 0630 UTC or 06:30+02:00. It allows 24:00.
func ParseClock(text string) (seconds int, ok bool) {
	var parts [3]int
	digits := leadingDigits(text)
	if digits == 0 || digits > 6 {
		return 0, false
	}
	at := 2 - digits%2
	parts[0] = smallNumber(text[:at])
	for i := 1; i < len(parts); i++ {
		start := at
		if at >= digits && at < len(text) && (text[at] == ':' || text[at] == 'h') {
			start++
		}
		if leadingDigits(text[start:]) < 2 {
			break
		}
		parts[i], at = smallNumber(text[start:start+2]), start+2
	}
	rest := text[at:]
	if rest != "" && (rest[0] == '.' || rest[0] == ',') {
		if at <= 2 && strings.Trim(rest[1:], "0") != "" { // 6.30 could be 6:18 or 6:30
			return 0, false
		}
		rest = rest[1+leadingDigits(rest[1:]):]
	}
	shift := 0
	if rest != "" {
		shift, ok = clockSuffix(strings.ToUpper(Trim(rest)), parts[0])
		if !ok {
			return 0, false
		}
	}
	return 3600*parts[0] + 60*parts[1] + parts[2] + shift, parts[0] <= 24 && parts[1] < 60 && parts[2] <= 60
}

// clockSuffix returns the seconds that AM, PM and a zone's offset add to a time.
func clockSuffix(text string, hour int) (shift int, ok bool) {
	const halfDay = 12 * 3600
	switch {
	case strings.HasPrefix(text, "AM") && hour == 12:
		shift = -halfDay
	case strings.HasPrefix(text, "PM") && hour < 12:
		shift = halfDay
	}
	text = strings.TrimLeft(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ ") // a zone's name does not tell its offset
	if text == "" {
		return shift, true
	}
	if len(text) > len("+02:00") || text[0] != '+' && text[0] != '-' {
		return 0, false
	}
	offset, ok := ParseClock(text[1:])
	if text[0] == '+' {
		offset = -offset
	}
	return shift + offset, ok
}

func leadingDigits(text string) (count int) {
	for count < len(text) && text[count]-'0' <= 9 {
		count++
	}
	return count
}

func smallNumber(digits string) (value int) {
	for i := range len(digits) {
		value = 10*value + int(digits[i]-'0')
	}
	return value
}
