package table_test

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
	"time"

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

// BenchmarkAggregate reads 10-minute rows of 1,000 stations from a file. Its
// peak-MiB is what the process has had from the system, so run each size alone.
func BenchmarkAggregate(b *testing.B) {
	for _, days := range []int{14, 139} {
		const stations, perDay = 1000, 144
		b.Run(fmt.Sprintf("%dM-rows", days*stations*perDay/1e6), func(b *testing.B) {
			files := table.Files{Paths: []string{tenMinuteFile(b, stations, days*perDay)}}
			for b.Loop() {
				batches, _, err := files.Read(table.Options{Aggregate: "day"})
				if err != nil || len(batches) != days {
					b.Fatalf("%d batches, error %v", len(batches), err)
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys>>20), "peak-MiB")
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*days*stations*perDay), "ns/row")
		})
	}
}

func tenMinuteFile(b *testing.B, stations, steps int) string {
	file, err := os.Create(filepath.Join(b.TempDir(), "readings.csv"))
	if err != nil {
		b.Fatal(err)
	}
	random, out := rand.New(rand.NewPCG(1, 1)), bufio.NewWriter(file)
	fmt.Fprintln(out, "id,lon,lat,time,temperature,rain,wind_direction")
	for step := range steps {
		stamp := time.Date(2024, 1, 1, 0, 10*step, 0, 0, time.UTC).Format("2006-01-02 15:04")
		for station := range stations {
			fmt.Fprintf(out, "s%d,%d.5,%d.5,%s,%d.%d,0.%d,%d\n", station, station%40, station/40, stamp, random.IntN(30), random.IntN(10), random.IntN(3), random.IntN(360))
		}
	}
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		b.Fatal(err)
	}
	return file.Name()
}
