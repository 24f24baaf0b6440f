package main

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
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

// dataSet describes readings of six correlated variables with a trend across space.
type dataSet struct {
	stations       int
	first, periods int // months, counted from 1930-01
	place          placement
	reported       float64 // the chance that a station has each of the last four variables
}

// dense is one month in which evenly spread stations report everything.
func dense(stations int) dataSet { return dataSet{stations, 0, 1, uniformly, 1} }

func writeReadings(b *testing.B, d dataSet) string {
	path := filepath.Join(b.TempDir(), "readings.csv")
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "period,id,lon,lat,alt,v1,v2,v3,v4,v5,v6")
	for month := d.first; month < d.first+d.periods; month++ {
		noise, layout := rand.New(rand.NewPCG(2, uint64(month))), rand.New(rand.NewPCG(1, 1))
		for station := range d.stations {
			lon, lat := d.place(layout, station)
			alt, common := layout.IntN(300), noise.NormFloat64()
			fmt.Fprintf(out, "%d-%02d,s%d,%.5f,%.5f,%d", 1930+month/12, 1+month%12, station, lon, lat, alt)
			for v := range 6 {
				if v >= 2 && layout.Float64() >= d.reported {
					fmt.Fprint(out, ",")
					continue
				}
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

// BenchmarkDetect times the whole command, from CSV to GeoParquet, on awkward layouts and with a long history.
func BenchmarkDetect(b *testing.B) {
	geostray := buildProgram(b, "../..")
	for _, c := range []struct {
		name string
		data dataSet
	}{
		{"1M", dense(1_000_000)},
		{"1M-clustered", dataSet{1_000_000, 0, 1, inTowns, 1}},
		{"1M-50k-on-one-point", dataSet{1_000_000, 0, 1, withPile, 1}},
		{"100k-61-months", dataSet{100_000, 0, 61, uniformly, 1}},
	} {
		b.Run(c.name, func(b *testing.B) {
			used := geostray.detect(b, 2, writeReadings(b, c.data), filepath.Join(b.TempDir(), "stations.parquet"))()
			reportFigures(b, figures{"s": used.seconds, "MiB": used.mebibytes})
		})
	}
}
