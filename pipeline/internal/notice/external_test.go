//go:build external

package notice_test

import (
	"testing"

	"github.com/geostray/geostray/internal/reference"
)

func TestFrance(t *testing.T) {
	periods := read(t, reference.Path(t, "networks/france-monthly/readings.csv.gz"))
	checkUntouched(t, periods)
	checkAccidents(t, periods, 1,
		westernPiece, cutShort("cut in half", 0.5), cutShort("last twentieth cut", 0.95), lostZeros, prefixedIDs, renamed("TX"), emptied("INST"),
		swapped("TN", "TX"), swapped("TN", "TM"), swapped("FFM", "FXIAB"), swapped("RR", "TX"), swapped("UMM", "RR"), fahrenheit("TN", "TX", "TM"), fahrenheit("TM"),
		converted("in hours", 1.0/60, 0, "INST"), converted("in pascals", 100, 0, "PMERM"), lastFileAgain, oldestFileAgain,
		converted("in inches", 1/25.4, 0, "RR"))
	checkAccidents(t, periods, 0.75, converted("in tenths", 10, 0, "RR"))
}

func TestCLIMAT(t *testing.T) {
	periods := read(t, reference.Path(t, "data/climat/monthly.csv.gz"))
	checkUntouched(t, periods)
	checkAccidents(t, periods, 1, cutShort("cut in half", 0.5), lostZeros, swapped("tn", "tx"), swapped("t", "e"), fahrenheit("t", "tn", "tx"), lastFileAgain)
	checkAccidents(t, periods, 0.75, converted("in tenths", 10, 0, "rr"))
}

func TestGermany(t *testing.T) {
	periods := read(t, reference.Path(t, "networks/germany-pm10-daily/readings.csv.gz"))
	checkUntouched(t, periods)
	checkAccidents(t, periods, 1, westernPiece, prefixedIDs, converted("in mg/m³", 0.001, 0, "PM10"), lastFileAgain)
	checkAccidents(t, periods, 0.75, converted("in tenths", 10, 0, "PM10"))
}

func TestMaine(t *testing.T) {
	periods := read(t, reference.Path(t, "networks/maine-daily/readings.csv.gz"))
	checkUntouched(t, periods)
	checkAccidents(t, periods, 1, westernPiece, prefixedIDs, swapped("TMIN", "TMAX"), lastFileAgain)
	checkAccidents(t, periods, 0.9, converted("in °C", 1/1.8, -32/1.8, "TMIN", "TMAX"), converted("in tenths", 10, 0, "TMIN", "TMAX"))
}
