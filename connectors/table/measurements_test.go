package table_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
)

func TestColumnsThatAreNoMeasurements(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	type cellOf func(station int, tmax float64) string
	whole := func(least, most int) cellOf {
		return func(int, float64) string { return fmt.Sprint(least + random.IntN(most-least+1)) }
	}
	decimal := func(int, float64) string { return fmt.Sprintf("%.1f", 30*random.Float64()) }
	clock := func(int, float64) string { return fmt.Sprintf("%d%02d", random.IntN(24), random.IntN(60)) }
	for name, c := range map[string]struct {
		cell   cellOf
		reason string // empty for a measurement
	}{
		"Gerätetyp":                 {whole(1, 5), "an id or a code"},
		"código_región":             {whole(1, 5), "an id or a code"},
		"Intervalle":                {whole(60, 600), "an id or a code"},
		"Fehltage":                  {whole(0, 3), "a count of readings"},
		"jours manquants":           {whole(0, 3), "a count of readings"},
		"Anzahl Messwerte":          {whole(600, 744), "a count of readings"},
		"n_tmax":                    {whole(20, 31), "a count of readings"},
		"tmax_completeness":         {decimal, "a count of readings"},
		"tmax_lkm":                  {func(s int, _ float64) string { return fmt.Sprint(31 - s/38) }, "a count of readings"},
		"havaintoja":                {func(s int, _ float64) string { return fmt.Sprint(31 - s/38) }, "a count of readings"},
		"frost days":                {func(s int, _ float64) string { return fmt.Sprint(31 - s/38) }, ""},
		"SOUID":                     {whole(1, 900), "an id or a code"},
		"PM10 validated":            {whole(1, 90), ""},
		"Nitrid":                    {whole(1, 90), ""},
		"Tag Höchstwert":            {whole(1, 31), "a day or an hour"},
		"Anzahl Tage":               {whole(20, 31), "a count of readings"},
		"días sin dato":             {whole(0, 4), "a count of readings"},
		"tmax days":                 {whole(1, 31), ""},
		"max by day":                {func(_ int, tmax float64) string { return fmt.Sprint(int(tmax) + 1) }, ""},
		"Tag des Maximums":          {whole(1, 31), "a day or a date"},
		"tmax_day":                  {whole(1, 31), "a day or a date"},
		"TMAXDAT":                   {whole(1, 31), "a day or a date"},
		"DYXT":                      {whole(20240701, 20240731), "a day or a date"},
		"tmax_hour":                 {whole(12, 17), "a time of day"},
		"HXI":                       {clock, "a time of day"},
		"tmax_zi":                   {whole(1, 31), "a day or an hour of tmax"},
		"tunniste":                  {func(s int, _ float64) string { return fmt.Sprint(100900 + 7*s) }, "a further id"},
		"laite":                     {func(s int, _ float64) string { return fmt.Sprint(1 + s*7%5) }, "never changes at a station"},
		"TMAXH":                     {whole(11, 16), "an hour of tmax"},
		"tmax_h":                    {func(_ int, tmax float64) string { return fmt.Sprint(int(tmax / 2)) }, ""},
		"godzina_pomiaru":           {whole(12, 12), "a time of day"},
		"Validity":                  {whole(-1, 3), "quality flag"},
		"Observation Percent":       {whole(90, 100), "a count of readings"},
		"Days of accumulation":      {whole(1, 3), "a count of readings"},
		"depth_cm":                  {func(int, float64) string { return fmt.Sprint(5 << random.IntN(3)) }, "the depth of the sensor"},
		"depth":                     {whole(1, 60), ""},
		"Record":                    {decimal, ""},
		"raindays":                  {whole(0, 31), ""},
		"Number of days with frost": {whole(0, 31), ""},
		"days without rain":         {whole(1, 31), ""},
		"rain_rate":                 {whole(0, 40), ""},
		"lightning_count":           {whole(0, 400), ""},
		"NO":                        {whole(0, 90), ""},
		"N":                         {whole(0, 8), ""},
		"Day max":                   {whole(15, 31), ""},
		"cloud coverage":            {whole(0, 100), ""},
		"wind_class":                {decimal, ""},
		"tmax_abs":                  {func(_ int, tmax float64) string { return fmt.Sprint(int(tmax) + 1) }, ""},
		"snow":                      {func(s int, _ float64) string { return fmt.Sprint(s / 35) }, ""},
	} {
		file := "period;id;lon;lat;tmax;" + name + "\n"
		for _, month := range []string{"05", "07", "08"} {
			for station := range 40 {
				tmax := 30 * random.Float64()
				file += fmt.Sprintf("2024-%s;s%02d;1;2;%.1f;%s\n", month, station, tmax, c.cell(station, tmax))
			}
		}
		batches, report := read(t, table.Options{}, sourcesOf(file))
		summary := strings.Join(report.Summary(), "\n")
		if slices.Contains(batches[0].Variables, name) != (c.reason == "") || c.reason != "" && !strings.Contains(summary, "left out: "+name+" ("+c.reason+")") {
			t.Errorf("%s, %q:\n%s", name, c.reason, summary)
		}
		if batches, _ := read(t, table.Options{Vars: []string{name}}, sourcesOf(file)); len(batches[0].Variables) != 1 {
			t.Errorf("--vars does not bring %s back", name)
		}
	}
}

func TestOneFileCannotLoseAVariableOfTheOthers(t *testing.T) {
	const head = "id,lon,lat,t,dust_class\n"
	runExamples(t, []example{{name: "whole by chance", file: head + "a,1,2,3,4\n", more: []string{head + "b,1,2,3,4.5\n"}, want: ": t dust_class\na|1|2|3|4\nb|1|2|3|4.5\n"}})
}
