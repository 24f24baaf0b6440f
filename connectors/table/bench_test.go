package table_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/geostray/geostray/connectors/table"
)

// generated returns a CSV of stations with a position and six variables, for each of some months.
func generated(stations, months int) []byte {
	random := rand.New(rand.NewPCG(1, 1))
	data := append(make([]byte, 0, 80*stations*months), "period,id,lon,lat,a,b,c,d,e,f\n"...)
	for month := range months {
		for station := range stations {
			data = fmt.Appendf(data, "%d-%02d,s%07d,%.4f,%.4f", 2000+month/12, 1+month%12, station, 360*random.Float64()-180, 180*random.Float64()-90)
			for range 6 {
				data = strconv.AppendFloat(append(data, ','), 10*random.NormFloat64(), 'f', 2, 64)
			}
			data = append(data, '\n')
		}
	}
	return data
}

func BenchmarkRead(b *testing.B) {
	for _, size := range []struct{ stations, months int }{{1_000_000, 1}, {100_000, 61}} {
		b.Run(fmt.Sprintf("%dx%d", size.stations, size.months), func(b *testing.B) {
			sources := []table.Source{{Data: generated(size.stations, size.months)}}
			b.SetBytes(int64(len(sources[0].Data)))
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := table.Read(sources, table.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkReadBatch(b *testing.B) {
	raw := generated(275, 1)
	parts, _, err := table.Split([]table.Source{{Data: raw}}, table.Options{})
	if err != nil {
		b.Fatal(err)
	}
	for name, body := range map[string][]byte{"part": parts[0].Body, "csv": raw} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := table.ReadBatch(body, "2000-01", table.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
