package table_test

import (
	"fmt"
	"strings"
	"testing"
)

// repeated joins what text gives for the numbers from first to last.
func repeated(first, last int, text func(i int) string) string {
	var all strings.Builder
	for i := first; i <= last; i++ {
		all.WriteString(text(i))
	}
	return all.String()
}

// numbered is [repeated] for a format that takes each number once or several times.
func numbered(first, last int, format string) string {
	return repeated(first, last, func(i int) string { return fmt.Sprintf(format, i) })
}

const twoStations = "id,name,lon,lat\n0044,Alder,1,2\n0073,Birch Hill,3,4\n"

//nolint:misspell // not all English
func TestPhrasesAsHeaders(t *testing.T) {
	const row, want = "\n7;Ort;10,5;50;300;2024;7;4\n", "2024-07: t\n7|Ort|10.5|50|300|4\n"
	var examples []example
	for _, heading := range []string{
		"Bureau of Meteorology station number;Name of the station;Longitude to 4 decimal places;Latitude to 4 decimal places;Height of station above mean sea level in metres;Year of observation;Month of observation",
		"Nummer der Station;Name der Station;Geographische Länge in Dezimalgrad;Geographische Breite in Dezimalgrad;Höhe über dem Meeresspiegel in Metern;Beobachtungsjahr;Monat der Messung",
		"Numéro de la station;Nom de la station;Longitude en degrés décimaux;Latitude en degrés décimaux;Altitude de la station en mètres;Année de l'observation;Mois de l'observation",
		"Código de la estación;Nombre de la estación;Longitud en grados decimales;Latitud en grados decimales;Altura sobre el nivel del mar;Año de observación;Mes de observación",
		"Codice stazione;Nome della stazione;Longitudine;Latitudine;Quota sul livello del mare;Anno;Mese",
		"siteIdentifier;siteName;stationLongitudeWGS84;stationLatitudeWGS84;siteElevation;obsYear;obsMonth",
	} {
		examples = append(examples, example{name: heading[:16], file: heading + ";t" + row, want: want})
	}
	runExamples(t, append(examples, example{
		name: "heights that are measured", file: "id,lon,lat,Snow height,Height of cloud base,Solar elevation,Pressure at sea level,Wave height above sea\na,1,2,3,4,5,6,7\n",
		want: ": Snow height Height of cloud base Solar elevation Pressure at sea level Wave height above sea\na|1|2|3|4|5|6|7\n",
	}, example{
		name: "a title that speaks of positions", file: "Stations with their latitude, their longitude and more\nid,t\n0044,1\n", stations: twoStations,
		want: ": t\n0044|Alder|1|2|1\n",
	}))
}

func TestFactsAboveTheHeader(t *testing.T) {
	const body, want = "date;t\n2024-07;1,5\n", "2024-07: t\nA1|Alder|-103.15|40.15|1385|1.5\n"
	var examples []example
	for name, preamble := range map[string]string{
		"colons":           "Station ID: A1\nName: Alder\nLatitude: 40.15\nLongitude: -103.15\nElevation: 1385 m\n\n",
		"cells":            "Stationsnummer;A1\nStationsname;Alder\nBreite;40,15\nLänge;-103,15\nHöhe [m];1385\n",
		"cells and colons": "ESTACAO:;Alder\nCODIGO (WMO):;A1\nLATITUDE:;40,15\nLONGITUDE:;-103,15\nALTITUDE:;1385\nDATA DE FUNDACAO:;07/05/00\n",
		"comments":         "# station_id = A1\n# name = Alder\n# lat = 40.15\n# lon = -103.15\n# alt = 1385\n",
		"one line":         "Station: Alder, Station number: A1, Lat: 40.15, Lon: -103.15, Elev: 1385\n",
		"one row":          "Id;A1;Name;Alder;Lat;40,15;Lon;-103,15;Alt;1385\n",
		"spaces":           "Code: A1   Nom: Alder\nLat 40.15 N Lon 103.15 W Alt 1385 m\n",
		"a table of one":   "id;name;latitude;longitude;elevation\nA1;Alder;40,15;-103,15;1385\n\n",
	} {
		examples = append(examples, example{name: name, file: preamble + body, want: want, summary: "latitude from the lines above the header"})
	}
	runExamples(t, append(examples, []example{
		{name: "labels that the settings name", file: "Tunnus: A1\nP: 40.15\nI: -103.15\n" + body, flags: "--id Tunnus --lat P --lon I", want: "2024-07: t\nA1|-103.15|40.15|1.5\n"},
		{name: "the id alone", file: "Station 44\n" + body, stations: twoStations, want: "2024-07: t\n44|Alder|1|2|1.5\n"},
		{name: "not for several stations", file: "Latitude: 40\nLongitude: 10\nid,t\na,1\nb,2\n", refusal: []string{"no positions"}},
		{name: "id in the name", file: body, names: []string{"in/data_44_2024-07-01.csv"}, stations: twoStations, want: "2024-07: t\n0044|Alder|1|2|1.5\n"},
		{name: "name in the name", file: body, names: []string{"birch_hill.csv.gz"}, stations: twoStations, want: "2024-07: t\nBirch Hill|Birch Hill|3|4|1.5\n"},
		{name: "the id beside a name", file: "Station: Alder Creek (0044)\n" + body, stations: twoStations, want: "2024-07: t\n0044|Alder|1|2|1.5\n"},
		{name: "the id in a title", file: "Kuukausiarvot, 0073\n" + body, stations: twoStations, want: "2024-07: t\n0073|Birch Hill|3|4|1.5\n"},
		{name: "the position in a title", file: "Alder, 40.15°N 103.15°W\n" + body, names: []string{"s_0044_2024.csv"}, want: "2024-07: t\n0044|-103.15|40.15|1.5\n"},
		{name: "the position in the name", file: body, names: []string{"point-40.15N103.15W.csv"}, want: "2024-07: t\n-103.15 40.15|-103.15|40.15|1.5\n"},
		{name: "the position in the name, labelled", file: body, names: []string{"A17_lat40.15_lon-103.15.csv"}, want: "2024-07: t\nA17|-103.15|40.15|1.5\n"},
		{name: "two ids in the name", file: body, names: []string{"0044_0073.csv"}, stations: twoStations, refusal: []string{"several stations", "0044, 0073"}},
	}...))
}

func TestPeriodOutsideTheTable(t *testing.T) {
	const body, row = "id,lon,lat,t\na,1,2,3\n", ": t\na|1|2|3\n"
	var examples []example
	for title, period := range map[string]string{
		"Monatswerte Juli 2024\nStand: 12.09.2024":       "2024-07",
		"Bilan de juillet 2024, édité en septembre 2024": "2024-07",
		"Resumen de julio de 2024":                       "2024-07",
		"Riepilogo 07/2024\nTulostettu 12.9.2024":        "2024-07",
		"Zeitraum: 01.07.2024 - 31.07.2024":              "2024-07",
		"Year: 2024\nMonth: 7":                           "2024-07",
		"July 2024 against the normals of 1991-2020":     "2024-07",
		"Daily report for July 15, 2024":                 "2024-07-15",
		"Annual summary 2024":                            "2024",
		"2024-08-01":                                     "",
		"sep=,\nData set July 2024":                      "2024-07",
		"Jun-Aug 2024":                                   "",
		"Survey of 2019":                                 "",
		"June to August 2024":                            "",
		"Created in July 2024":                           "",
	} {
		examples = append(examples, example{name: title, file: title + "\n" + body, want: period + row})
	}
	for name, period := range map[string]string{
		"m_2024-07.csv": "2024-07", "2024_07_v2.txt": "2024-07", "klima-Juli-2024.csv": "2024-07", "clim.202407": "2024-07", "daily_20240715.csv": "2024-07-15",
		"stations-2021.csv": "", "export_2024-07.csv": "", "data_20240803.csv": "", "region_05_2024.csv": "", "2024-07/data.csv": "",
	} {
		examples = append(examples, example{name: name, file: body, names: []string{name}, want: period + row})
	}
	two := []string{body}
	runExamples(t, append(examples, []example{
		{name: "years that differ", file: body, more: two, names: []string{"s2023.csv", "s2024.csv"}, want: "2023" + row + "2024" + row},
		{name: "days that differ", file: body, more: two, names: []string{"20240701.csv", "20240702.csv"}, want: "2024-07-01" + row + "2024-07-02" + row},
		{name: "one is chosen", file: body, more: two, names: []string{"2024-06.csv", "2024-07.csv"}, flags: "--period 2024-07", want: "2024-07" + row},
		{name: "the setting wins", file: "July 2024\n" + body, flags: "--period 2024-08", want: "2024-08" + row, warning: "although 2024-07 is in the lines above"},
		{name: "turned off", file: "July 2024\n" + body, flags: "--period-column none", want: row},
		{name: "title against name", file: "July 2024\n" + body, names: []string{"2024-06.csv"}, refusal: []string{"2024-07", "2024-06", "--period"}},
		{name: "the table's own dates win", file: "period,id,lon,lat,t\n2024-07,a,1,2,3\n", names: []string{"2020-01.csv"}, want: "2024-07" + row},
		{name: "the year of the months", file: "Bilan 2024\nmois,id,lon,lat,t\njuillet,a,1,2,3\n", want: "2024-07" + row},
		{name: "the month of the days", file: "July 2024\nday,id,lon,lat,t\n1,a,1,2,3\n2,a,1,2,3\n", want: "2024-07-01" + row + "2024-07-02" + row},
	}...))
}

func TestColumnPerStation(t *testing.T) {
	const rows = "\n2024-07,5,6\n"
	want := func(variable, first, second string) string {
		return fmt.Sprintf("2024-07: %s\n%s|Alder|1|2|5\n%s|Birch Hill|3|4|6\n", variable, first, second)
	}
	rain := []string{"rain_2024.csv"}
	runExamples(t, []example{
		{name: "ids", file: "date,0044,0073" + rows, names: rain, stations: twoStations, want: want("rain", "0044", "0073")},
		{name: "an unnamed index", file: ",44,73" + rows, names: rain, stations: twoStations, want: want("rain", "44", "73")},
		{name: "dates last, and units", file: "0044,0073,date\nmm,mm,\n5,6,2024-07\n", names: rain, stations: twoStations, want: want("rain", "0044", "0073"), warning: "row of units"},
		{name: "from R", file: "date,X0044,X0073" + rows, names: rain, stations: twoStations, want: want("rain", "0044", "0073")},
		{name: "names", file: "Datum,Alder [mm],Birch Hill [mm]" + rows, names: rain, stations: twoStations, want: want("rain", "Alder", "Birch Hill")},
		{name: "year and month", file: "year,month,0044,0073\n2024,7,5,6\n", flags: "--value-column rr", stations: twoStations, want: want("rr", "0044", "0073")},
		{name: "with the variable", file: "date,t_0044,t_0073,0044 rr,0073 rr\n2024-07,5,6,7,8\n", stations: twoStations, want: "2024-07: t rr\n0044|Alder|1|2|5|7\n0073|Birch Hill|3|4|6|8\n"},
		{name: "a row per element", file: "date,element,0044,0073\n2024-07,t,5,6\n", stations: twoStations, want: want("t", "0044", "0073")},
		{
			name: "a file per variable", file: "date,0044,0073" + rows, more: []string{"date,0073,0044\n2024-07,8,7\n"}, names: []string{"t.csv", "rr.csv"},
			stations: twoStations, want: "2024-07: t rr\n0044|Alder|1|2|5|7\n0073|Birch Hill|3|4|6|8\n",
		},
		{
			name: "one is not listed", file: "date,0044,0073,0099\n2024-07,5,6,7\n", names: rain, stations: twoStations,
			want: want("rain", "0044", "0073") + "0099||?|?|7\n", warning: "lacks 1 station: 0099",
		},
		{name: "no list", file: "date,0044,0073" + rows, refusal: []string{"--stations"}},
		{name: "none is listed", file: "date,x1,x2" + rows, stations: twoStations, refusal: []string{"--id", "--column-per"}},
	})
}

func TestColumnPerTime(t *testing.T) {
	const station = "id;lon;lat;"
	values := numbered(1, 12, ";%d")
	year := func(variable string) string {
		return numbered(1, 12, "2024-%02[1]d: "+variable+"\na|1|2|%[1]d\n")
	}
	rain := []string{"rain.csv"}
	const english = "Jan;Feb;Mar;Apr;May;Jun;Jul;Aug;Sep;Oct;Nov;Dec"
	runExamples(t, []example{
		{
			name: "German, with the annual value called Jahr", names: rain, want: year("rain"), summary: "Jahr (not of a single month)",
			file: station + "Jahr;Jan;Feb;Mrz;Apr;Mai;Jun;Jul;Aug;Sep;Okt;Nov;Dez;Jahr\na;1;2;2024" + values + ";78\n",
		},
		{name: "the year in the title", file: "Rain in 2024\n" + station + english + ";Year\na;1;2" + values + ";78\n", names: rain, want: year("rain")},
		{name: "the year by a setting", file: station + english + "\na;1;2" + values + "\n", names: rain, flags: "--period 2024 --column-per period", want: year("rain")},
		{name: "Roman", file: station + "rok;I;II;III;IV;V;VI;VII;VIII;IX;X;XI;XII\na;1;2;2024" + values + "\n", names: rain, want: year("rain")},
		{name: "numbers", file: station + "year" + numbered(1, 12, ";%02d") + "\na;1;2;2024" + values + "\n", names: rain, want: year("rain")},
		{name: "a named element", file: station + "what;year;" + english + "\na;1;2;t;2024" + values + "\n", flags: "--variable-column what", want: year("t")},
		{
			name: "with the variable, and months to come", file: station + "year;t_jan;t_feb;t_mar;rr_jan;rr_feb;rr_mar\na;1;2;2024;1;2;;3;4;\n",
			want: "2024-01: t rr\na|1|2|1|3\n2024-02: t rr\na|1|2|2|4\n", warning: "no station has a value for 2024-03",
		},
		{name: "periods", file: station + "2024-06;2024-07\na;1;2;6;7\n", names: rain, want: "2024-06: rain\na|1|2|6\n2024-07: rain\na|1|2|7\n"},
		{name: "years", file: "id;2023;2024\n44;6;7\n", names: rain, stations: twoStations, want: "2023: rain\n44|Alder|1|2|6\n2024: rain\n44|Alder|1|2|7\n"},
		{
			name: "days", file: station + "year;month" + numbered(1, 31, ";D%02d") + "\na;1;2;2023;2" + numbered(1, 28, ";%d") + ";;;\n", names: rain,
			want: numbered(1, 28, "2023-02-%02[1]d: rain\na|1|2|%[1]d\n"),
		},
		{
			name: "hours", file: station + "date" + numbered(1, 24, ";H%02d") + "\na;1;2;2024-07-15" + strings.Repeat(";0,5", 24) + "\n", names: rain,
			flags: "--aggregate day", want: "2024-07-15: rain\na|1|2|12\n",
		},
		{name: "a water year", file: station + "year;Oct;Nov;Dec;Jan;Feb;Mar;Apr;May;Jun;Jul;Aug;Sep\na;1;2;2024" + values + "\n", refusal: []string{"pass New Year"}},
		{name: "normals have no year", file: station + "Jan;Feb;Mar\na;1;2;1;2;3\n", want: ": Jan Feb Mar\na|1|2|1|2|3\n", warning: "--column-per period"},
		{name: "turned off", file: station + "year;Jan;Feb;Mar\na;1;2;2024;1;2;3\n", flags: "--column-per variable", want: "2024: Jan Feb Mar\na|1|2|1|2|3\n"},
		{name: "two chosen months", file: station + "year;t;t_jan;t_jul\na;1;2;2024;1;2;3\n", want: "2024: t t_jan t_jul\na|1|2|1|2|3\n"},
	})
}

func TestListsOfValues(t *testing.T) {
	record := func(list string) string { return `[{"id":"a","lon":1,"lat":2,"floor":3,"readings":[` + list + `]}]` }
	const want = ": t rr\na|1|2|4.5|6\n"
	runExamples(t, []example{
		{name: "type and value", file: record(`{"type":"t","value":4.5},{"id":7,"type":"rr","value":"6"}`), want: want, summary: "floor (describes the record)"},
		{name: "other names", file: record(`{"suure":"t","arvo":4.5},{"suure":"rr","arvo":6}`), want: want},
		{name: "a type with parts", file: record(`{"parameter":{"id":2,"name":"t","units":"C"},"value":4.5},{"parameter":{"name":"rr"},"value":6}`), want: want},
		{name: "one type twice", file: record(`{"type":"t","value":4.5},{"type":"t","value":5}`), refusal: []string{`"t" stands twice`}},
		{name: "no pairs", file: record(`{"low":1,"high":2}`), want: ": floor\na|1|2|3\n", warning: `the objects in "readings" are not read`},
	})
}

func TestUnitsAreNeverMixed(t *testing.T) {
	const long = "id,lon,lat,element,value,Einheit\n"
	const rows = "a,1,2,t,20,°C\nb,1,2,t,21,degC\nc,1,2,t,70,°F\n"
	const want = ": t\na|1|2|20\nb|1|2|21\nc|1|2|?\n"
	runExamples(t, []example{
		{name: "long", file: long + rows, want: want, warning: `line 4, column "t": the unit is "°F" and not "°C"`},
		{name: "a file per station", file: long + "a,1,2,t,20,C\n", more: []string{long + "b,1,2,t,21,C\n", long + "c,1,2,t,70,F\n"}, want: want, warning: "file3"},
		{name: "wide", file: "id,lon,lat,t,t_unit\na,1,2,20,C\nb,1,2,21,\nc,1,2,70,F\n", flags: "--units t=°C", want: want, warning: "--units"},
		{name: "chosen", file: long + rows, flags: "--units t=F", want: ": t\na|1|2|?\nb|1|2|?\nc|1|2|70\n", warning: "2 such readings"},
		{name: "two spellings", file: long + "a,1,2,t,20,C\nb,1,2,T,21,C\n", want: ": T t\na|1|2|?|20\nb|1|2|21|?\n", warning: "--rename"},
		{name: "a tie", file: long + "a,1,2,t,20,C\nc,1,2,t,70,F\n", refusal: []string{`--units "t=C"`}},
		{name: "a unit of rock", file: "id,lon,lat,unit,cu\na,1,2,granite,1\nb,1,2,shale,2\n", want: ": cu\na|1|2|1\nb|1|2|2\n"},
		{
			name: "JSON", want: want, warning: `"F"`,
			file: `[{"id":"a","lon":1,"lat":2,"v":[{"name":"t","value":20,"unit":"C"}]},{"id":"b","lon":1,"lat":2,"v":[{"name":"t","value":21,"unit":"C"}]},
				{"id":"c","lon":1,"lat":2,"v":[{"name":"t","value":70,"unit":"F"}]}]`,
		},
		{
			name: "aggregated", flags: "--aggregate day", want: "2024-07-15" + want, warning: `"°F"`,
			file: "date," + long + strings.TrimSuffix("2024-07-15,"+strings.ReplaceAll(rows, "\n", "\n2024-07-15,"), "2024-07-15,"),
		},
	})
}

func TestDatedPositions(t *testing.T) {
	const readings = "id,period,t\na,2024-06,1\na,2024-07,2\n"
	const moved = "2024-06: t\na|1|1|1\n2024-07: t\na|2|2|2\n"
	runExamples(t, []example{
		{name: "compact", file: readings, stations: "id;lon;lat;von_datum;bis_datum\na;2;2;20240705;99991231\na;1;1;19500101;20240704\n", want: moved},
		{name: "only the start", file: readings, stations: "id,lon,lat,desde\na,1,1,1950\na,2,2,2024-07\n", want: moved},
		{name: "only the end", file: readings, stations: "id,lon,lat,date_fin\na,1,1,30/06/2024\na,2,2,\n", want: moved},
		{name: "unknown names", file: readings, stations: "id,lon,lat,alku,loppu\na,1,1,1.1.1950,20.6.2024\na,2,2,21.6.2024,\n", want: moved},
		{name: "one unknown name", file: readings, stations: "id,lon,lat,alku\na,1,1,1950-01-01\na,2,2,2024-07-01\n", want: moved},
		{name: "named", file: readings, stations: "id,lon,lat,p,q,r\na,1,1,1900-01-01,1950,2024-06\na,2,2,1900-01-01,2024-07,\n", flags: "--stations-dates q,r", want: moved},
		{name: "one entry holds at any date", file: readings, stations: "id,lon,lat,from,to\na,1,1,1950,1960\n", want: strings.Replace(moved, "2|2|2", "1|1|2", 1)},
		{
			name: "between two entries", file: readings, stations: "id,lon,lat,from,to\na,1,1,1950,2024-06\na,2,2,2025,\n",
			want: strings.Replace(moved, "2|2|2", "?|?|2", 1), warning: "fits stations at different places",
		},
	})
}

const (
	ghcnStations = "USC00050109  40.1500 -103.1500 1385.0 CO AKRON 4 E                      HCN      \nASN00009021 -31.9275  115.9764 -999.9    PERTH AIRPORT\n"
	ghcnYear     = "USC00050109,19910201,TMAX,122,,,0,0700\nASN00009021,19910201,PRCP,0,T,,a,\n"
)

var ghcnMonth = "USC00050109199102TMAX  -12  0" + strings.Repeat("-9999   ", 30) + "\n"

func TestGHCN(t *testing.T) {
	runExamples(t, []example{
		{name: "dly", file: ghcnMonth, stations: ghcnStations, want: "1991-02-01: TMAX\nUSC00050109|AKRON 4 E|-103.15|40.15|1385|-12\n"},
		{
			name: "by year", file: ghcnYear, stations: ghcnStations,
			want: "1991-02-01: PRCP TMAX\nUSC00050109|AKRON 4 E|-103.15|40.15|1385|?|122\nASN00009021|PERTH AIRPORT|115.9764|-31.9275|?|0|?\n",
		},
		{
			name: "saved again", file: "\"USC00050109\"; 19910201; \"TMAX\"; 122;;;0;0700\r\n;;;;;;;\r\n", stations: ghcnStations,
			want: "1991-02-01: TMAX\nUSC00050109|AKRON 4 E|-103.15|40.15|1385|122\n",
		},
		{name: "dly cut off", file: ghcnMonth + ghcnMonth[:100], stations: ghcnStations, refusal: []string{"line 2", "cut off"}},
		{name: "CSV cut off", file: ghcnYear + ghcnYear[:28], stations: ghcnStations, refusal: []string{"line 3", "cut off"}},
	})
}

func TestHeightOfAPoint(t *testing.T) {
	const head = "id,wkt,t\n"
	runExamples(t, []example{
		{name: "Z", file: head + "a,POINT Z (1 2 300),1\nb,POINT Z EMPTY,2\nc,POINT (1 3),3\n", want: ": t\na|1|2|300|1\nb|?|?|?|2\nc|1|3|?|3\n"},
		{name: "M", file: head + "a,POINT M (1 2 300),1\n", want: ": t\na|1|2|1\n"},
		{name: "zeros", file: head + "a,POINT Z (1 2 0.0),1\n", want: ": t\na|1|2|1\n"},
	})
}

func TestHemisphereInTheHeader(t *testing.T) {
	runExamples(t, []example{
		{name: "west", file: "id,Lon (°W),Lat (°N),t\na,103.5,40,1\n", want: ": t\na|-103.5|40|1\n"},
		{name: "oeste and sur", file: "id,Longitud (O),Latitud (S),t\na,70.5,33,1\n", want: ": t\na|-70.5|-33|1\n"},
		{name: "Ost", file: "id,Länge (O),Breite (N),t\na,10,50,1\n", want: ": t\na|10|50|1\n"},
		{name: "signed already", file: "id,Lon (W),Lat,t\na,-103.5,40,1\n", want: ": t\na|-103.5|40|1\n"},
		{name: "either side", file: "id,Lon (E/W),Lat (south negative),t\na,10,50,1\n", want: ": t\na|10|50|1\n"},
		{name: "both signs", file: "id,Lon (W),Lat,t\na,-3,40,1\nb,2,41,1\n", want: ": t\na|-3|40|1\nb|2|41|1\n", warning: "taken as east or north"},
		{name: "in a list", file: "id,t\na,1\n", stations: "id,lon [degrees west],station_coordinates_wgs84_lat\na,3,40\n", want: ": t\na|-3|40|1\n"},
	})
}

func TestVariablesAreNotMixed(t *testing.T) {
	const head = "id,lon,lat,Pollutant,Value\n"
	runExamples(t, []example{
		{name: "numbered", file: head + "a,1,2,5,20\nb,3,4,8,30\n", want: ": 5 8\na|1|2|20|?\nb|3|4|?|30\n"},
		{name: "a file for each", file: head + "a,1,2,5,20\n", more: []string{head + "a,1,2,8,30\n"}, flags: "--rename 5=pm10,8=no2", want: ": pm10 no2\na|1|2|20|30\n"},
		{name: "values under another name", file: "id,lon,lat,parameter,level\na,1,2,o3,20\nb,3,4,no2,30\n", want: ": level\na|1|2|20\nb|3|4|30\n", warning: `"no2" is read as the same variable as "o3"`},
	})
}

func TestNumbersWithRemarksAreNotLostSilently(t *testing.T) {
	runExamples(t, []example{
		{name: "the day", file: "id,lon,lat,t,tmax\na,1,2,3,31.2(14)\n", want: ": t\na|1|2|3\n", warning: "is no plain number"},
		{name: "a mark", file: "id,lon,lat,t,sun\na,1,2,3,180.5#\n", want: ": t\na|1|2|3\n", warning: "is no plain number"},
	})
}

func TestLinesAroundTheHeader(t *testing.T) {
	runExamples(t, []example{
		{
			name: "facts above unknown names", file: "CODIGO:;A1\nLATITUDE:;-15,5\nLONGITUDE:;-47,5\nData;Chuva;Vento\n2024/07/01;1,5;2\n2024/08/01;3;4\n",
			want: "2024-07: Chuva Vento\nA1|-47.5|-15.5|1.5|2\n2024-08: Chuva Vento\nA1|-47.5|-15.5|3|4\n",
		},
		{name: "the positions of two stations", file: "Latitude,51.5,52.5\nLongitude,-1.5,-2.5\nDate,Ozone,NO2\n2024-07,40,20\n", refusal: []string{"no positions"}},
		{name: "two positions of one station", file: "Lat\tLon\n50.5\t10.5\n51.5\t11.5\n\nid;date;t\na;2024-07;4\n", flags: "--separator ;", refusal: []string{"no positions"}},
		{
			name: "units and statistics", file: "TIMESTAMP,RECORD,t\nTS,RN,Deg C\n,,Avg\n2024-07-01,812,4.5\n", names: []string{"0044.dat"}, stations: twoStations,
			want: "2024-07: t\n0044|Alder|1|2|4.5\n", warning: "line 3 holds no number",
		},
	})
}

func TestSpellingsOfListedTypes(t *testing.T) {
	file := func(first, second string) string {
		const record = `{"id": %q, "lon": 1, "lat": 2, "values": [{"type": %q, "value": 1.5}]}` + "\n"
		return fmt.Sprintf(record+record, "a", first, "b", second)
	}
	runExamples(t, []example{
		{name: "case", file: file("tmax", "TMAX"), want: ": tmax TMAX\na|1|2|1.5|?\nb|1|2|?|1.5\n", warning: "taken as two variables"},
		{name: "composed accents", file: file("ros\u00e9e", "rose\u0301e"), want: ": ros\u00e9e\na|1|2|1.5\nb|1|2|1.5\n"},
	})
}

func TestUnitsOfVariablesWithBrackets(t *testing.T) {
	record := func(id, unit string) string {
		return fmt.Sprintf(`{"id": %q, "lon": 1, "lat": 2, "values": [{"type": "t (max)", "value": 1.5, "unit": %q}]}`+"\n", id, unit)
	}
	runExamples(t, []example{
		{name: "listed", file: record("a", "degC") + record("b", "degC") + record("c", "degF"), want: ": t\na|1|2|1.5\nb|1|2|1.5\nc|1|2|?\n", warning: "degF"},
		{
			name: "long", file: "id,lon,lat,element,value,unit\na,1,2,t (max),9,degC\nb,1,2,t (max),8,degC\nc,1,2,t (max),50,degF\nc,1,2,t (min),3,degC\n",
			want: ": t (max) t (min)\na|1|2|9|?\nb|1|2|8|?\nc|1|2|?|3\n", warning: "degF",
		},
	})
}
