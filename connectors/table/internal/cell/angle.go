package cell

import (
	"math"
	"strconv"
	"strings"
)

const decimal = `(\d+(?:[.,]\d+)?)`

var (
	// markedAngle matches 47.5°, 47.5 N, N47.5, 47°30.5′N, -47°30'15" and 473015N.
	markedAngle = Pattern(`^([-−NSEW]?) ?` + decimal + ` ?(?:[°º] ?(?:` + decimal + ` ?['′’] ?(?:` + decimal + ` ?(?:["″”]|'') ?)?)?)?([NSEW]?)$`)
	// spacedAngle matches 47 30 15 N, 47-30-15N and -47:30:15.
	spacedAngle = Pattern(`^([-−NSEW]?) ?(\d{1,3})[-: ]` + decimal + `(?:[-: ]` + decimal + `)? ?([NSEW]?)$`)
)

// ParseLatitude reads degrees written with a degree sign, minutes and seconds,
// or a hemisphere. Beside a hemisphere, four digits or more are packed: DDMM or DDMMSS.
func ParseLatitude(text string) (float64, bool) { return parseAngle(text, "NS", 5) }

// ParseLongitude is [ParseLatitude] for longitudes. Five packed digits are
// DMMSS if the latitude has seconds, and else DDDMM.
func ParseLongitude(text, latitude string) (float64, bool) {
	if wholeDigits(latitude) >= 5 {
		return parseAngle(text, "EW", 5)
	}
	return parseAngle(text, "EW", 6)
}

// wholeDigits counts the first run of digits.
func wholeDigits(text string) int { return leadingDigits(strings.TrimLeft(text, "NSEW ")) }

// parseAngle takes a packed number to have seconds from so many digits on.
func parseAngle(text, hemispheres string, digitsWithSeconds int) (float64, bool) {
	match := markedAngle().FindStringSubmatch(text)
	if match == nil {
		match = spacedAngle().FindStringSubmatch(text)
	}
	if match == nil || match[1] != "" && match[5] != "" {
		return 0, false
	}
	var parts [3]float64
	for i, part := range match[2:5] {
		parts[i], _ = strconv.ParseFloat(strings.Replace(part, ",", ".", 1), 64) // an absent part is 0
	}
	degrees, ok := sexagesimal(parts[0], parts[1], parts[2])
	if digits := wholeDigits(text); digits >= 4 && match[3] == "" {
		degrees, ok = Unpack(parts[0], digits >= digitsWithSeconds)
	}
	switch side := match[1] + match[5]; {
	case side == "-" || side == "−":
		return 0 - degrees, ok
	case !strings.Contains(hemispheres, side):
		return 0, false
	case side == "S" || side == "W":
		return 0 - degrees, ok
	}
	return degrees, ok
}

func sexagesimal(degrees, minutes, seconds float64) (float64, bool) {
	return degrees + minutes/60 + seconds/3600, minutes < 60 && seconds < 60
}

// Unpack reads a number as DDMMSS, or without seconds as DDMM. The last part may have decimals.
func Unpack(packed float64, withSeconds bool) (float64, bool) {
	rest, seconds := math.Abs(packed), 0.0
	if withSeconds {
		rest, seconds = math.Floor(rest/100), math.Mod(rest, 100)
	}
	degrees, ok := sexagesimal(math.Floor(rest/100), math.Mod(rest, 100), seconds)
	return math.Copysign(math.Round(degrees*1e9)/1e9, packed), ok
}
