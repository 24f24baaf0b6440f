package layerfile

import (
	"math"
	"strconv"

	"github.com/geostray/geostray/internal/finite"
)

// appendNumber appends the shortest decimal that reads back as the same finite number.
func appendNumber(text []byte, number float64) []byte {
	if size := math.Abs(number); size != 0 && (size < 1e-6 || size >= 1e15) {
		return strconv.AppendFloat(text, number, 'e', -1, 64)
	}
	return strconv.AppendFloat(text, number, 'f', -1, 64)
}

// appendJSONNumber writes a whole number as 12.0. Otherwise GDAL would read a
// column as integers in one period and as reals in the next.
func appendJSONNumber(text []byte, number float64) []byte {
	if !finite.Is(number) {
		return append(text, "null"...)
	}
	text = appendNumber(text, number)
	if number == math.Trunc(number) && math.Abs(number) < 1e15 {
		text = append(text, ".0"...)
	}
	return text
}

func appendJSONPosition(text []byte, x, y float64) []byte {
	text = appendJSONNumber(append(text, '['), x)
	text = appendJSONNumber(append(text, ','), y)
	return append(text, ']')
}

// appendJSONString quotes valid UTF-8. It escapes "<" too, so that the result
// cannot end a script element.
func appendJSONString(text []byte, value string) []byte {
	const hex = "0123456789abcdef"
	text = append(text, '"')
	copied := 0
	for i := range len(value) {
		switch c := value[i]; {
		case c == '"' || c == '\\':
			text, copied = append(append(text, value[copied:i]...), '\\', c), i+1
		case c < ' ' || c == '<':
			text, copied = append(append(text, value[copied:i]...), '\\', 'u', '0', '0', hex[c>>4], hex[c&15]), i+1
		}
	}
	return append(append(text, value[copied:]...), '"')
}

// appendJSONArray appends the items as an array.
func appendJSONArray[T any](text []byte, items []T, appendItem func([]byte, T) []byte) []byte {
	text = append(text, '[')
	for i, item := range items {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendItem(text, item)
	}
	return append(text, ']')
}
