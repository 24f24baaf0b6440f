package main

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
)

// placement draws the position of a station.
type placement func(random *rand.Rand, station int) (lon, lat float64)

func uniformly(random *rand.Rand, _ int) (lon, lat float64) {
	return -10 + 40*random.Float64(), 35 + 25*random.Float64()
}

// inTowns puts the stations into 200 tight clusters of very different sizes.
func inTowns(random *rand.Rand, _ int) (lon, lat float64) {
	town := uint64(200 * math.Pow(random.Float64(), 3))
	lon, lat = uniformly(rand.New(rand.NewPCG(town, 0)), 0)
	return lon + 0.03*random.NormFloat64(), lat + 0.03*random.NormFloat64()
}

func withPile(random *rand.Rand, station int) (lon, lat float64) {
	if station%20 == 0 {
		return 10, 50
	}
	return uniformly(random, station)
}

// writeReadings writes six correlated variables with a trend across space.
func writeReadings(b *testing.B, stations, months int, place placement) string {
	path := filepath.Join(b.TempDir(), "readings.csv")
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "period,id,lon,lat,alt,v1,v2,v3,v4,v5,v6")
	noise := rand.New(rand.NewPCG(2, 2))
	for month := range months {
		layout := rand.New(rand.NewPCG(1, 1))
		for station := range stations {
			lon, lat := place(layout, station)
			alt, common := layout.IntN(300), noise.NormFloat64()
			fmt.Fprintf(out, "%d-%02d,s%d,%.5f,%.5f,%d", 2015+month/12, 1+month%12, station, lon, lat, alt)
			for v := range 6 {
				fmt.Fprintf(out, ",%.2f", lat/2+math.Sin(lon+float64(v))-0.006*float64(alt)+common+noise.NormFloat64())
			}
			fmt.Fprintln(out)
		}
	}
	if err := out.Flush(); err != nil {
		b.Fatal(err)
	}
	return path
}

// BenchmarkDetect times the whole command, from CSV to GeoParquet, and reports its peak memory.
func BenchmarkDetect(b *testing.B) {
	for _, c := range []struct {
		name            string
		stations, cores int
		place           placement
	}{
		{"100k", 100_000, 2, uniformly},
		{"1M", 1_000_000, 2, uniformly},
		{"1M-one-core", 1_000_000, 1, uniformly},
		{"1M-clustered", 1_000_000, 2, inTowns},
		{"1M-50k-on-one-point", 1_000_000, 2, withPile},
	} {
		b.Run(c.name, func(b *testing.B) {
			timeDetect(b, c.cores, writeReadings(b, c.stations, 1, c.place))
		})
	}
	b.Run("100k-after-60-months", func(b *testing.B) {
		timeDetect(b, 2, writeReadings(b, 100_000, 61, uniformly), "--period", "2020-01")
	})
}

func timeDetect(b *testing.B, cores int, args ...string) {
	var peak int64
	for b.Loop() {
		cmd := exec.Command("geostray", append([]string{"detect", "-o", filepath.Join(b.TempDir(), "stations.parquet")}, args...)...)
		cmd.Env = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(cores))
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v\n%s", err, out)
		}
		peak = max(peak, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	}
	b.ReportMetric(float64(peak)/1024, "peak-MiB")
}
