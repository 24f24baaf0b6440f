package cell

import (
	"regexp"
	"strconv"
	"strings"
)

// angle matches 47.5°, 47.5 N, N47.5, 47°30.5′N and -47°30'15".
var angle = regexp.MustCompile(`^([-−NSEW]?) ?(\d+(?:[.,]\d+)?) ?(?:[°º] ?(?:(\d+(?:[.,]\d+)?) ?['′’] ?(?:(\d+(?:[.,]\d+)?) ?(?:["″”]|'') ?)?)?)?([NSEW]?)$`)

// ParseAngle reads degrees written with a degree sign, minutes and seconds, or
// a hemisphere, which must be one of the given letters.
func ParseAngle(text, hemispheres string) (float64, bool) {
	match := angle.FindStringSubmatch(text)
	if match == nil || match[1] != "" && match[5] != "" {
		return 0, false
	}
	degrees, unit := 0.0, 1.0
	for i, part := range match[2:5] {
		value, _ := strconv.ParseFloat(strings.Replace(part, ",", ".", 1), 64) // an absent part is 0
		if i > 0 && value >= 60 {
			return 0, false
		}
		degrees += value / unit
		unit *= 60
	}
	switch side := match[1] + match[5]; {
	case side == "-" || side == "−":
		return 0 - degrees, true
	case !strings.Contains(hemispheres, side):
		return 0, false
	case side == "S" || side == "W":
		return 0 - degrees, true
	}
	return degrees, true
}
