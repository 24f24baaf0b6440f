package table_test

import (
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
)

func FuzzGHCN(f *testing.F) {
	f.Add([]byte(ghcnMonth), []byte(ghcnStations))
	f.Add([]byte(ghcnYear), []byte(ghcnStations))
	f.Fuzz(func(t *testing.T, data, list []byte) {
		checkReading(t, data, table.Options{Stations: &table.Source{Name: "list", Data: list}})
	})
}

// FuzzShapes covers the facts outside a table, the tables that are reshaped, and dated station lists.
func FuzzShapes(f *testing.F) {
	const dated = "id,lon,lat,from,to\n0044,1,2,1950,30/06/2024\n0044,3,4,2024-07,\n0073,400900E,4009N,,\n"
	for _, seed := range [][2]string{
		{"Station: Alder, Lat 40.15 N Lon 103.15 W\nElevation;1385 m\ndate;t\n2024-07;1,5\n", "a.csv"},
		{"id,lat,lon\nA,40,10\n\ntime,rain\n2024-07-01,T\n2024-07-02,<0.2\n", ""},
		{"July 2024, issued 1 August 2024\nid,lon,lat,t,t_unit,t day\na,1,2,3,C,4\nb,1,2,3,F,5\nc,1,2,3,C,6\n", "m_202407.csv"},
		{"date,t_0044,t_0073\n2024-06,5,6\n2024-07,5,6\n", "rain.csv"},
		{"date,t\n2024-06,5\n", "data_44.csv"},
		{"id,element,year,Jan,Feb,Mar,unit,Year\n44,t,2024,1,2,,C,3\n", ""},
		{"id,period" + numbered(1, 31, ",%d") + "\n44,2023-02" + strings.Repeat(",1", 31) + "\n", ""},
		{"id,2023,2024\n73,1,2\n", ""},
		{`[{"id":"44","wkt":"POINT Z (1 2 3)","v":[{"type":"t","value":4.5,"unit":"C"},{"a":"rr","b":6}]}]`, ""},
	} {
		f.Add([]byte(seed[0]), seed[1], []byte(dated))
		f.Add([]byte(seed[0]), seed[1], []byte(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte, name string, list []byte) {
		opt := table.Options{Limits: table.Limits{Bytes: 4 << 20, Rows: 5000}}
		if len(list) > 0 {
			opt.Stations = &table.Source{Name: "list", Data: list}
		}
		sources := []table.Source{{Name: name, Data: data}}
		if _, _, err := table.Read(sources, opt); err != nil {
			return
		}
		batches, _ := read(t, opt, sources)
		for _, batch := range batches {
			checkBatch(t, batch)
		}
	})
}

func FuzzAggregate(f *testing.F) {
	for _, seed := range []string{
		"id,lon,lat,time,rain,wind_direction\n" + everyHours("a", 6, "T,350") + everyHours("a", 12, "<1,10"),
		"name;x;y;Date;Time;t\nA;1;2;07/15/2024;6:30 PM;1\nA;1;2;07/16/2024;0630;2\n",
		"id,lon,lat,date,hour,minute,element,value,unit\na,1,2,20240715,24,0,t,1,C\na,,,1721001600,1,10,t,2,F\nb,1,2,2024-07-15T01:00+02:00,1,10,t,2,C\n",
	} {
		f.Add([]byte(seed), uint8(0))
		f.Add([]byte(seed), uint8(4))
	}
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) {
		coverage := []float64{0.8, 0}[choice/3%2]
		checkReading(t, data, table.Options{Aggregate: []string{"day", "month", "year"}[choice%3], MinCoverage: &coverage})
	})
}
