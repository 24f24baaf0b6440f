package cell

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestParseNumberAgreesWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		value := random.NormFloat64() * math.Pow(10, float64(random.IntN(24)-8))
		text := strconv.FormatFloat(value, "ffe"[random.IntN(3)], random.IntN(19)-1, 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := ParseNumber(text); !ok || got.Value != want {
			t.Fatalf("%s gives %v, want %v", text, got.Value, want)
		}
	}
}

func TestParseNumberRoundsTiesToEven(t *testing.T) {
	for _, text := range []string{"9007199254740993", "9007199254740995", "9007199254740993.001", "4503599627370496.5", "4503599627370497.5", "9999999999999999999", ".9999999999999999999"} {
		want, _ := strconv.ParseFloat(text, 64)
		if got, _ := ParseNumber(text); got.Value != want {
			t.Errorf("%s gives %v, want %v", text, got.Value, want)
		}
	}
}

func TestParseNumber(t *testing.T) {
	for text, want := range map[string]Number{
		"+7": {7, 0, false}, ".5": {0.5, '.', false}, "5,": {5, ',', false}, "1,5E3": {1500, ',', false},
		"1,234": {1.234, ',', true}, "−123.456": {-123.456, '.', true}, "0,234": {0.234, ',', false}, "1234.567": {1234.567, '.', false},
		"1,234.5": {1234.5, '.', false}, "1.234.567": {1234567, ',', false}, "1 234,5": {1234.5, ',', false}, "1'234": {1234, 0, false},
		"3.5-": {-3.5, '.', false}, "１２．５": {12.5, '.', false}, "-Infinity": {math.Inf(-1), 0, false},
	} {
		if got, ok := ParseNumber(text); !ok || got != want {
			t.Errorf("%q gives %+v, %v; want %+v", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "-", ".", "--1", "1-2", "1.2.3", "1,23.4", "12 34", "1,234 567", "0x10", "1_000", "1e", "1e1_0", "NaN", "<0.1", "12:30", "2024-07", "(3)"} {
		if got, ok := ParseNumber(text); ok {
			t.Errorf("%q gives %+v", text, got)
		}
	}
}

func TestParseDateRefuses(t *testing.T) {
	for _, text := range []string{"", "7", "24-07", "2024-00", "2024-02-30", "13/13/2024", "2024-Q3", "2024-W07", "1991-2020", "-2024", "45474", "1.2.3.2024", "May June 2024"} {
		if got, ok := ParseDate(text); ok {
			t.Errorf("%q gives %+v", text, got)
		}
	}
}

func TestParseAngleRefuses(t *testing.T) {
	for _, text := range []string{"47°61′", "47 E", "-47 S", "N"} {
		if got, ok := ParseLatitude(text); ok {
			t.Errorf("latitude %q gives %v", text, got)
		}
	}
}
