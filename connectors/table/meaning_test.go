package table_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestRoles(t *testing.T) {
	const row, want = "\n7,Ort,10,50,300,4\n", ": t\n7|Ort|10|50|300|4\n"
	runExamples(t, []example{
		{name: "English", file: "Station ID,Station Name,LONGITUDE,Latitude (deg),Elevation (m),t [°C]" + row, want: want},
		{name: "German", file: "Stationsnummer,Stationsname,Länge [°E],Breite [°N],Höhe [m],t" + row, want: want},
		{name: "French", file: "NUM_POSTE,NOM_USUEL,Longitude,Latitude,ALTI,t" + row, want: want},
		{name: "Spanish", file: "Indicativo,Estación,Longitud,Latitud,Altitud,t" + row, want: want}, //nolint:misspell // Spanish
		{name: "named", file: "a,b,c,d,e,T (K)" + row, flags: "--id a --name B --lon c --lat d --alt e --vars t", want: want},
		{name: "projected", file: "ID,XCOO,YCOO,Cu\n1,547960.4,7693790,5\n", want: ": Cu (projected)\n1|547960.4|7693790|5\n"},
		{name: "degrees before a projection", file: "id,x,y,lon,lat,t\n1,5e5,7e6,10,50,4\n", want: ": t\n1|10|50|4\n"},
		{name: "x and y that could be degrees", file: "id,X,Y,t\n1,10,50,4\n", want: ": t (projected)\n1|10|50|4\n", warning: "for degrees, set --lon X --lat Y"},
		{name: "x and y as degrees", file: "id,X,Y,t\n1,10,50,4\n", flags: "--lon x --lat y", want: ": t\n1|10|50|4\n"},
		{name: "group", file: "id,lon,lat,area,t\n1,10,50,05,4\n", flags: "--group-by area", want: ": t\n1|05|10|50|4\n"},
		{name: "altitude as a variable too", file: "id,lon,lat,alt,t\n1,10,50,300,4\n", flags: "--vars t,alt", want: ": t alt\n1|10|50|300|4|300\n"},
		{
			name: "flags and bookkeeping",
			file: "fid,id,wmo,lon,lat,TX,QTX,NBTX,TX_flag,QN_4,TX_ATTRIBUTES,FF,QFF,MO_N,q,comment\n1,a,10384,10,50,4,1,31,0,3,1,2,1013.2,6,7,\n",
			want: ": TX FF QFF MO_N q\na|10|50|4|2|1013.2|6|7\n",
		},
		{name: "a flag by choice", file: "id,lon,lat,t,t_flag\na,10,50,4,1\n", flags: "--vars t_flag", want: ": t_flag\na|10|50|1\n"},
		{name: "brackets that tell columns apart", file: "id,lon,lat,T (min),T (max)\na,10,50,1,2\n", want: ": T (min) T (max)\na|10|50|1|2\n"},
		{name: "name for id", file: "name,lon,lat,t\nA,10,50,1\nB,11,50,2\nB,12,50,3\n", want: ": t\nA|A|10|50|1\nB (11 50)|B|11|50|2\nB (12 50)|B|12|50|3\n"},
		{name: "position for id", file: "lon,lat,t\n10.5,50,1\n,,2\n", want: ": t\n10.5 50|10.5|50|1\nunplaced 1|?|?|2\n", warning: "no id column"},
		{name: "samples", file: "Sample No,lon,lat,Cu\n1,10,50,4\n", want: ": Cu\n1|10|50|4\n"},
		{name: "one id left out", file: "id,name,lon,lat,t\na,Nan,10,50,1\nNA,B,11,50,2\n", want: ": t\na|Nan|10|50|1\nB|B|11|50|2\n"},
		{
			name: "a layer of geostray",
			file: "period,id,name,lon,lat,alt,neighborhood,status,note,t,outlier,next_distance,outlier_score,expected_t,lof_score\n" +
				"2024-07-01,a,'=1+1,10,50,,3,ok,,4,false,1.5,0.4,3.9,0.2\n",
			want: "2024-07-01: t\na|=1+1|10|50|4\n",
		},
		{
			name: "a layer whose variables have the names of results",
			file: "id,lon,lat,status,reason,flag_x,next_distance,outlier_score,expected_reason,expected_flag_x,qc_reason,since,review,flag_reason,usual_error_reason\n" +
				"a,10,50,ok,4,5,1.5,0.4,3.9,5.1,shift,2024,,ok,0.3\n",
			want: ": reason flag_x\na|10|50|4|5\n",
		},
		{name: "variables called reason and since", file: "id,lon,lat,reason,since\na,10,50,4.5,2.5\n", want: ": reason since\na|10|50|4.5|2.5\n"},
		{name: "unknown variable", file: clean, flags: "--vars t,p", refusal: []string{`no column "p" (--vars)`, `"rr"`}},
		{name: "unknown id", file: clean, flags: "--id code", refusal: []string{`no column "code" (--id)`}},
		{name: "text as a variable", file: "id,lon,lat,area\na,1,2,N\nb,2,3,S\n", flags: "--vars area", refusal: []string{`line 2, column "area"`, "no number"}},
		{name: "no position", file: "id,t\na,1\n", refusal: []string{"--lon", "--stations"}},
		{name: "half a position", file: "id,lon,phi,t\na,1,2,3\n", refusal: []string{"--lat"}},
		{name: "no variable", file: "id,lon,lat\na,1,2\n", refusal: []string{"--vars"}},
		{name: "two latitudes", file: "id,lon,lat,LAT,t\na,1,2,3,4\n", refusal: []string{"column 3", "column 4", "--lat"}},
		{name: "a variable twice", file: "id,lon,lat,t,t\na,1,2,3,4\n", refusal: []string{"column 4", "column 5", "rename"}},
	})
}

func TestPositions(t *testing.T) {
	const head = "id,lon,lat,t\n"
	runExamples(t, []example{
		{name: "0 to 360", file: head + "a,250.9,37,1\nb,180,0,2\nc,360,0,3\n", want: ": t\na|-109.1|37|1\nb|180|0|2\nc|0|0|3\n"},
		{name: "angles", file: head + "a,4°30′W,\"48°15'36\"\"N\",1\nb,10.5 E,S20,2\n", want: ": t\na|-4.5|48.26|1\nb|10.5|-20|2\n"},
		{name: "gaps and codes", file: head + "a,,50,1\nb,-999,-999,2\nc,-99.9,40,3\n", flags: "--missing -99.9", want: ": t\na|?|?|1\nb|?|?|2\nc|-99.9|40|3\n"},
		{name: "one typing error", file: head + "a,10,50,1\nb,11,151,2\nc,12,52,3\n", want: ": t\na|10|50|1\nb|?|?|2\nc|12|52|3\n", warning: "line 3: longitude 11 and latitude 151"},
		{name: "swapped", file: head + "a,39,-105,1\nb,40,-106,2\n", refusal: []string{"line 2", "swapped", `--lon "lat" --lat "lon"`}},
		{name: "swapped and set right", file: head + "a,39,-105,1\n", flags: "--lon lat --lat lon", want: ": t\na|-105|39|1\n"},
		{name: "metres", file: head + "a,547960,7693790,1\n", refusal: []string{"line 2", "projected", `--x "lon"`}},
		{name: "words", file: head + "a,(4.5),50,1\nb,(5.5),50,1\n", refusal: []string{`line 2, column "lon": "(4.5)"`}},
		{name: "two systems", file: head + "a,1,2,3\n", more: []string{"id,x,y,t\nb,1,2,3\n"}, refusal: []string{"projected"}},
	})
}

func TestMissingValues(t *testing.T) {
	var examples []example
	add := func(cell, flags, warning string) {
		examples = append(examples, example{
			name: cell, flags: flags, warning: warning,
			file: "id;lon;lat;alt;t\na;10;50;" + cell + ";" + cell + "\nb;11;51;7;2\n", want: ": t\na|10|50|?|?\nb|11|51|7|2\n",
		})
	}
	for _, cell := range []string{"", "NA", "NaN", "nan", "null", "N/A", "---", "-999", "-999.0", "-9999", "-999.9", "-999,9", "−999"} {
		add(cell, "", "")
	}
	add("-99.90", "--missing -99.9,M", "")
	add("m", "--missing -99.9,M", "")
	add("trace", "", `line 2, column "t": "trace" is no number`)
	add("#DIV/0!", "", "is no number")
	add("12.5*", "", "is no number")
	add("Inf", "", `line 2, column "t": "Inf" is infinite`)
	add("-1e999", "", "is infinite")
	runExamples(t, append(examples,
		example{name: "more words than numbers", file: "id,x,y,t\na,1,1,M\nb,1,2,M\nc,1,3,4\n", want: ": t (projected)\na|1|1|?\nb|1|2|?\nc|1|3|4\n", warning: "2 such cells"},
		example{name: "words in the first row", file: "period,id,t\n2024-07,a,M\n2024-07,b,1\n", stations: "id,x,y\na,1,1\nb,2,2\n", want: "2024-07: t (projected)\na|1|1|?\nb|2|2|1\n", warning: `"M" is no number`},
		example{name: "a likely code", file: "id,x,y,t\na,1,1,-99.9\n", want: ": t (projected)\na|1|1|-99.9\n", warning: "--missing"},
		example{name: "units in the cells", file: "id,x,y,t,rh\na,1,1,3,80 mm\n", want: ": t (projected)\na|1|1|3\n", warning: `"80 mm" is no plain number`},
		example{name: "percent", file: "id,x,y,rh,q\na,1,1,31.2%,80 %\n", want: ": rh q (projected)\na|1|1|31.2|80\n"},
	))
}

func TestBoundsAndTraces(t *testing.T) {
	const head = "id;lon;lat;"
	runExamples(t, []example{
		{name: "bounds", file: head + "no3\na;1;2;<0,2\nb;1;2;0,5\nc;1;2;≤ 1\n", want: ": no3\na|1|2|below:0.1\nb|1|2|0.5\nc|1|2|below:0.5\n"},
		{name: "only bounds", file: head + "cd\na;1;2;<0.2\nb;1;2;<0.1\n", want: ": cd\na|1|2|below:0.1\nb|1|2|below:0.05\n"},
		{name: "a bound in a merged row", file: head + "cd;ph\na;1;2;;7\nb;1;2;1;7\na;1;2;<0.2;\n", want: ": cd ph\na|1|2|below:0.1|7\nb|1|2|1|7\n"},
		{name: "a bound as a code", file: head + "cd\na;1;2;<0.2\nb;1;2;1\n", flags: "--missing <0.2", want: ": cd\na|1|2|?\nb|1|2|1\n"},
		{name: "no half of a negative bound", file: head + "t\na;1;2;<-40\nb;1;2;1\n", want: ": t\na|1|2|?\nb|1|2|1\n", warning: "is no number"},
		{name: "traces", file: head + "precip\na;1;2;T\nb;1;2;Tr\nc;1;2;Ip\nd;1;2;3\n", want: ": precip\na|1|2|0\nb|1|2|0\nc|1|2|0\nd|1|2|3\n"},
		{name: "a trace under an unknown name", file: head + "zzz\na;1;2;T\nb;1;2;0\n", want: ": zzz\na|1|2|0\nb|1|2|0\n"},
		{name: "no trace of a temperature", file: head + "tmax\na;1;2;T\nb;1;2;0\n", want: ": tmax\na|1|2|?\nb|1|2|0\n", warning: `"T" is no number`},
		{name: "true and false", file: head + "rain;t\na;1;2;T;1\nb;1;2;F;2\n", want: ": t\na|1|2|1\nb|1|2|2\n"},
	})
}

func TestSettingsForGuesses(t *testing.T) {
	const want = ": t\na|-103.15|40.15|1\n"
	runExamples(t, []example{
		{name: "classes", file: "id,lon,lat,site_type,t\na,1,2,3,4\n", flags: "--compare-within site_type", want: ": t\na|3|1|2|4\n"},
		{name: "classes from the list", file: "id,t\na,4\n", stations: "id,lon,lat,kind\na,1,2,urban\n", flags: "--compare-within kind", want: ": t\na|urban|1|2|4\n"},
		{name: "separator", file: "id~lon~lat~t\na~-103,15~40,15~1\n", flags: "--separator ~", want: want},
		{name: "separator by name", file: "id\tlon\tlat\tt\na\t-103.15\t40.15\t1\n", flags: "--separator tab", want: want},
		{name: "wrong separator", file: "id,lon,lat,t\na,1,2,3\n", flags: "--separator bar", refusal: []string{"--separator"}},
		{name: "commas in the names", file: "id;rain, total, in mm;t, mean\na;1,5;2\n", stations: "id,lon,lat\na,1,2\n", want: ": rain, total, in mm t, mean\na|1|2|1.5|2\n"},
		{name: "no period", file: "id,lon,lat,date,t\na,-103.15,40.15,1950-01-01,1\n", flags: "--period-column none", want: want},
		{name: "id in parts", file: "a,b,lon,lat,t\n08,1,1,2,3\n09,1,1,2,4\n", flags: "--id a,b", want: ": t\n08-1|1|2|3\n09-1|1|2|4\n"},
		{name: "id in parts, in the list too", file: "a,b,element,value\n08,1,t,3\n", stations: "a,b,lon,lat\n09,1,5,6\n08,1,1,2\n", flags: "--id a,b", want: ": t\n08-1|1|2|3\n"},
		{name: "packed with a hemisphere", file: "id,lon,lat,t\na,1030900W,400900N,1\n", want: want},
		{name: "packed minutes", file: "id,lon,lat,t\na,W10309,N4009,1\n", want: want},
		{name: "packed without a leading zero", file: "id,lon,lat,t\na,30900W,400900N,1\n", want: ": t\na|-3.15|40.15|1\n"},
		{name: "spaced", file: "id,lon,lat,t\na,4-30-00W,40 15 00 N,1\n", want: ": t\na|-4.5|40.25|1\n"},
		{name: "packed numbers", file: "id,lon,lat,t\na,-1030900,400900,1\n", flags: "--packed-degrees dms", want: want},
		{name: "packed numbers in the list", file: "id,t\na,1\n", stations: "id,lon,lat\na,-10309.0,4009.0\n", flags: "--packed-degrees dm", want: want},
	})
}

func TestPeriods(t *testing.T) {
	dated := func(heading string, dates ...string) string {
		file := heading + ";id;lon;lat;t\n"
		for i, date := range dates {
			file += fmt.Sprintf("%s;a;10;50;%d\n", date, i)
		}
		return file
	}
	periods := func(names ...string) (want string) {
		for i, name := range names {
			want += fmt.Sprintf("%s: t\na|10|50|%d\n", name, i)
		}
		return want
	}
	var examples []example
	for _, july := range []string{
		"2024-07", "2024-7", "202407", "07/2024", "7.2024", "2024/07", "2024M07", "Jul 2024", "juillet 2024", "julio de 2024", "2024-07-01", "20240731",
		"01.07.2024", "15/07/2024", "07/15/2024", "15-Jul-2024", "July 1, 2024", "2024-07-01T00:00:00+02:00", "2024-07-31 23:59:59", "202407010600", "1719792000", "1719792000000", "7/15/2024 6:00 PM",
	} {
		e := example{name: july, file: dated("date", july), want: periods("2024-07")}
		if strings.Contains(july, "15") {
			e.warning = "--period-unit day"
		}
		examples = append(examples, e)
	}
	var firsts, months []string
	for i := range 14 {
		firsts, months = append(firsts, fmt.Sprintf("%d/1/%d", i%12+1, 2020+i/12)), append(months, fmt.Sprintf("%d-%02d", 2020+i/12, i%12+1))
	}
	runExamples(t, append(examples, []example{
		{name: "year and month", file: dated("Jahr;Monat", "2023;Dez", "2024;1"), want: periods("2023-12", "2024-01")},
		{name: "named year and month", file: dated("J;M", "2024;7"), flags: "--period-column J,M", want: periods("2024-07")},
		{name: "years", file: dated("year", "2023", "2024"), want: periods("2023", "2024")},
		{name: "days", file: dated("date", "2024-07-01", "2024-07-02"), want: periods("2024-07-01", "2024-07-02")},
		{name: "year, month and day", file: dated("year;month;day", "2024;7;1", "2024;7;2"), want: periods("2024-07-01", "2024-07-02")},
		{name: "one day", file: dated("date", "2024-07-15"), flags: "--period-unit day", want: periods("2024-07-15")},
		{name: "dates for years", file: dated("date", "2023-01-01", "2024-01-01"), flags: "--period-unit year", want: periods("2023", "2024")},
		{name: "read on different days", file: "date,id,x,y,t\n2024-07-30,a,1,1,1\n2024-07-31,b,2,2,2\n", want: "2024-07: t (projected)\na|1|1|1\nb|2|2|2\n"},
		{name: "firsts of months", file: dated("date", firsts...), want: periods(months...)},
		{name: "order set", file: dated("date", "01/02/2024"), flags: "--date-order mdy", want: periods("2024-01"), warning: "the only date, 2024-01-02"},
		{name: "order by the period", file: dated("date", "01/02/2024"), flags: "--period 2024-02", want: periods("2024-02")},
		{name: "midnight in UTC", file: dated("date", "2024-06-30T22:00:00Z"), want: periods("2024-06"), warning: "taken for 2024-06-30, but falls into another month"},
		{name: "midnight of UTC", file: dated("date", "2024-06-30T20:00:00-04:00"), want: periods("2024-07"), warning: "taken for 2024-07-01"},
		{name: "a tag", file: dated("tag", "new"), want: periods("")},
		{name: "row numbers for ids", file: "id,period,x,y,t\n1,2023,1,1,1\n2,2024,1,1,1\n", want: "2023: t (projected)\n1|1|1|1\n2024: t (projected)\n2|1|1|1\n", warning: "--id"},
		{name: "a time of day", file: dated("time", "06:00"), want: periods("")},
		{name: "given", file: dated("month", "7"), flags: "--period 2024-07", want: periods("2024-07")},
		{name: "selected", file: dated("period", "2024-07", "2024-08"), flags: "--period 2024-07", want: periods("2024-07")},
		{
			name: "mixed up, oldest first",
			file: "period,id,x,y,t,p\n2024-08,a,1,1,1,\n2024-07,a,1,1,2,5\n2024-08,b,2,2,oops,\n2024-07,c,3,3,4,6\n", warning: "line 4",
			want: "2024-07: t p (projected)\na|1|1|2|5\nc|3|3|4|6\n2024-08: t p (projected)\na|1|1|1|?\nb|2|2|?|?\n",
		},
		{name: "order open", file: dated("date", "01/02/2024"), refusal: []string{`line 2, column "date"`, "--date-order"}},
		{name: "no such month", file: dated("period", "2024-07", "2024-13"), refusal: []string{`line 3, column "period": "2024-13"`}},
		{name: "short year", file: dated("period", "Jul-24"), refusal: []string{"line 2", "four-digit year"}},
		{name: "month without a year", file: dated("month", "7"), refusal: []string{"line 2", "--period"}},
		{name: "gap", file: dated("period", "2024-07", ""), refusal: []string{"line 3"}},
		{name: "unknown column of periods", file: dated("when", "Q1", "Q2"), refusal: []string{"line 2", "line 3", "--period-column"}},
		{name: "absent period", file: dated("period", "2024-07"), flags: "--period 2024-08", refusal: []string{"no rows for 2024-08"}},
		{name: "dated and undated", file: dated("period", "2024-07"), more: []string{"id,lon,lat,t\na,1,2,3\n"}, refusal: []string{"file2 names no period"}},
	}...))
}

func TestLongFormat(t *testing.T) {
	const long = "period,id,lon,lat,element,value,quality\n2024-07,a,10,50,tx,25,1\n2024-07,b,11,51,rr,0,1\n2024-07,a,10,50,rr,80,9\n2024-08,a,10,50,tx,-999,1\n"
	const want = "2024-07: rr tx\na|10|50|80|25\nb|11|51|0|?\n2024-08: rr tx\na|10|50|?|?\n"
	unusual := strings.NewReplacer("element", "code", "value", "obs").Replace(long)
	runExamples(t, []example{
		{name: "usual names", file: long, want: want},
		{name: "named", file: unusual, flags: "--variable-column code --value-column obs", want: want},
		{name: "chosen variables", file: long, flags: "--vars TX --period 2024-07", want: "2024-07: TX\na|10|50|25\nb|11|51|?\n"},
		{name: "a row twice", file: long + "2024-07,a,10,50,tx,25.0,1\n", want: want, warning: "kept once"},
		{name: "a word", file: long + "2024-07,b,11,51,tx,broken,1\n", want: want, warning: `line 6, column "tx": "broken"`},
		{
			name: "a conflict", file: long + "2024-07,a,10,50,tx,24,1\n", warning: "conflicting",
			want: strings.Replace(want, "80|25", "80|24|excluded: 2 rows have this id and differ in tx", 1),
		},
		{name: "not declared", file: unusual + "2024-07,b,11,51,tx,7,1\n", refusal: []string{"--variable-column"}},
		{name: "half declared", file: unusual, flags: "--value-column obs", refusal: []string{"both --variable-column and --value-column"}},
	})
}

func TestRepeatedIDs(t *testing.T) {
	const head, others = "id,lon,lat,t,rr\n", "b,11,51,5,6\nc,11,51,5,6\n"
	const wantOthers = "b|11|51|5|6\nc|11|51|5|6\n"
	const conflict = ": t rr\na|10|50|2|3|excluded: 3 rows have this id and differ in rr\n" + wantOthers
	runExamples(t, []example{
		{name: "the same row twice", file: head + "a,10,50,1,2\n" + others + "a,10.0,50,1,2\n", want: ": t rr\na|10|50|1|2\n" + wantOthers, warning: `"a" in line 2 of file1 and line 5 of file1`},
		{name: "conflict", file: head + "a,10,50,1,\na,10,50,2,3\na,10,50,1,4\n" + others, want: conflict, warning: "1 station had conflicting rows"},
		{name: "conflict in another order", file: head + "a,10,50,1,4\n" + others + "a,10,50,2,3\na,10,50,1,\n", want: conflict, warning: "conflicting"},
		{name: "a file per variable", file: "id,lon,lat,t\na,10,50,1\n", more: []string{"id,lon,lat,rr\na,10,50,2\nb,11,51,3\n"}, want: ": t rr\na|10|50|1|2\nb|11|51|?|3\n"},
		{name: "units that differ", file: "id,lon,lat,t [C]\na,10,50,1\n", more: []string{"id,lon,lat,t [F]\nb,11,51,34\n"}, want: ": t\na|10|50|1\nb|11|51|34\n", warning: "units are not converted"},
	})
}

func TestStationList(t *testing.T) {
	const list = "Stations_id;Name;Breite;Länge;Höhe;Land;von_datum\n00044;Großenkneten;52,93;8,24;44;NI;19690101\n00073;Aldersbach;48,62;13,05;340;BY;19590301\n"
	const found = "44|Großenkneten|8.24|52.93|44|1\n"
	runExamples(t, []example{
		{name: "leading zeros", file: "id,t\n44,1\n99,2\n", stations: list, want: ": t\n" + found + "99||?|?|?|2\n", warning: "list lacks 1 station: 99"},
		{name: "own values first", file: "id,lon,lat,t\n44,,,1\n73,13,48,2\n", stations: list, want: ": t\n" + found + "73|Aldersbach|13|48|340|2\n"},
		{name: "groups", file: "id,t\n44,1\n", stations: list, flags: "--group-by land", want: ": t\n44|Großenkneten|NI|8.24|52.93|44|1\n"},
		{name: "by name", file: "name,t\naldersbach,1\n", stations: list, want: ": t\naldersbach|aldersbach|13.05|48.62|340|1\n"},
		{name: "named columns", file: "k,t\n1,1\n", stations: "key,e,n\n1,500,600\n", flags: "--id k --stations-id key --x e --y n", want: ": t (projected)\n1|500|600|1\n"},
		{name: "by a second id", file: "id,t\n10384,1\n", stations: "id,wmo,lon,lat\n433,10384,13.4,52.5\n", want: ": t\n10384|13.4|52.5|1\n"},
		{
			name: "ambiguous", file: "id,t\n44,1\n044,2\n", stations: "id,lon,lat\n044,1,1\n0044,2,2\n",
			want: ": t\n44|?|?|1\n044|1|1|2\n", warning: `line 2, column "id": "44" fits stations at different places`,
		},
		{name: "no match", file: "id,t\nx,1\n", stations: list, refusal: []string{`such as "x"`, `"00044"`, "--stations-id"}},
		{name: "swapped in the list", file: "id,t\n1,1\n", stations: "id,lon,lat\n1,39,-105\n", refusal: []string{"stations file list: line 2", "swapped"}},
	})
}
