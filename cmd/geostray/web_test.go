//go:build external

package main

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// servedDemo is a running geostray demo --http.
type servedDemo struct{ dir, url, nats string }

func serveDemo(t testing.TB, flags ...string) servedDemo {
	t.Helper()
	demo := servedDemo{dir: t.TempDir()}
	cmd := exec.Command("geostray", append([]string{"demo", "--http", "127.0.0.1:0"}, flags...)...)
	cmd.Dir, cmd.Stderr = demo.dir, t.Output()
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(os.Interrupt)
		if err := cmd.Wait(); err != nil {
			t.Errorf("the demo ended with %v", err)
		}
	})
	web, nats := regexp.MustCompile(`http://[\d.:]+`), regexp.MustCompile(`nats://[\d.:]+`)
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if demo.url, demo.nats = web.FindString(lines.Text()), nats.FindString(lines.Text()); demo.url != "" && demo.nats != "" {
			return demo
		}
	}
	t.Fatal("the demo printed no addresses")
	return demo
}

// outputIn runs a program in a directory, and returns all that it printed.
func outputIn(t testing.TB, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
	return string(output)
}

// serveStore runs a worker on a store, and returns the addresses of its broker and its HTTP server.
func serveStore(t testing.TB, store string) (process *daemon, natsURL, httpURL string) {
	process = startDaemon(t, nil, "geostray", "worker", "--listen", "127.0.0.1:0", "--store", store, "--http", "127.0.0.1:0")
	natsURL, httpURL = process.said(`nats=(\w+://\S+)`), process.said(`(http://[\d.:]+)`)
	until(t, "the worker to be ready", func() bool { return statusOf(t, httpURL+"/readyz") == http.StatusOK })
	return process, natsURL, httpURL
}

func statusOf(t testing.TB, url string) int {
	response, err := http.Get(url)
	need(t, err)
	defer response.Body.Close()
	sure(io.Copy(io.Discard, response.Body))(t)
	return response.StatusCode
}

func TestGDALFiltersOnTheServerAndKeepsItsFields(t *testing.T) {
	dir := t.TempDir()
	_, natsURL, httpURL := serveStore(t, filepath.Join(dir, "store"))
	invoke(t, "publish", writeLattice(t, dir, "2024-01", "2024-02"), "--network", "grid", "--nats", natsURL, "--wait")
	ogrinfo := func(args ...string) string { return outputIn(t, dir, "ogrinfo", args...) }
	fields := func(query, collection string) []string {
		return slices.Sorted(slices.Values(regexp.MustCompile(`(?m)^\w+: \S+ \(0\.0\)$`).FindAllString(ogrinfo("-so", "OAPIF:"+httpURL+query, collection), -1)))
	}
	for _, collection := range []string{"grid_stations", "grid_neighborhoods"} {
		all, none := fields("", collection), fields("?reason=position", collection)
		if !slices.Equal(all, none) || !slices.Contains(all, "period_start: Date (0.0)") {
			t.Errorf("%s has the fields %q, and without a match %q", collection, all, none)
		}
	}
	if earlier := ogrinfo("-so", "OAPIF:"+httpURL, "grid_stations", "-where", "period = '2024-01'"); !strings.Contains(earlier, "Feature Count: 100\n") {
		t.Errorf("a filter by an earlier period gives\n%s", earlier)
	}
	if packaged := ogrinfo("/vsicurl/"+httpURL+"/layers/grid/latest/layer.gpkg", "stations", "-where", "id = 'p44'"); !strings.Contains(packaged, "name (String) = "+markupName+"\n") {
		t.Errorf("the GeoPackage holds\n%s", packaged)
	}
}

// BenchmarkStationHistory asks a worker for 120 periods of one station, in a network of 2,000 with three variables.
func BenchmarkStationHistory(b *testing.B) {
	const stations, periods = 2000, 120
	dir, noise := b.TempDir(), rand.New(rand.NewPCG(1, 2))
	table := []byte("period,id,lon,lat,tmin,tmax,precip\n")
	for p := range periods {
		for n := range stations {
			table = fmt.Appendf(table, "%d-%02d,s%d,%.1f,%.1f,%.1f,%.1f,%.0f\n", 2000+p/12, 1+p%12, n, 0.1*float64(n%50), 45+0.1*float64(n/50),
				noise.NormFloat64(), 10+noise.NormFloat64(), 80+10*noise.NormFloat64())
		}
	}
	input, store := filepath.Join(dir, "readings.csv"), filepath.Join(dir, "store")
	need(b, os.WriteFile(input, table, 0o644))
	process, natsURL, httpURL := serveStore(b, store)
	invoke(b, "publish", input, "--network", "large", "--nats", natsURL, "--wait")
	history := func(b *testing.B, station int) {
		if status := statusOf(b, fmt.Sprint(httpURL, "/map/large/latest/history?station=s", station)); status != http.StatusOK {
			b.Fatalf("status %d", status)
		}
	}
	parent := b
	b.Run("after a restart", func(b *testing.B) {
		for b.Loop() {
			b.StopTimer()
			process.kill()
			process, _, httpURL = serveStore(parent, store)
			b.StartTimer()
			history(b, 0)
		}
	})
	b.Run("any later station", func(b *testing.B) {
		history(b, 0)
		for station := 1; b.Loop(); station++ {
			history(b, station%stations)
		}
	})
}
