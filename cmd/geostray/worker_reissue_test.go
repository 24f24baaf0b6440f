//go:build external

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/internal/reference"
	"github.com/geostray/geostray/pipeline/worker"
)

// One department gained a station in every month, so a network without it is
// needed to see months that stay as they are.
func TestMeteoFranceReissueRevisesWhatDiffers(t *testing.T) {
	dir := reference.Path(t, "data/as-published/meteofrance") + "/"
	_, url := startEmbedded(t, t.TempDir())
	months := map[int]int{} // by revision
	for network, pattern := range map[string]string{"alps": "/*.csv", "south": "/MENSQ_05*", "north": "/MENSQ_74*"} {
		var readings [2]map[string][]string
		for i, issue := range []string{"first-issue", "revised"} {
			paths := sure(filepath.Glob(dir + issue + pattern))(t)
			readings[i] = readingsByMonth(t, paths, "RR", "TX", "TN")
			invoke(t, append([]string{"publish", "--network", network, "--vars", "RR,TX,TN", "--wait", "--nats", url}, paths...)...)
		}
		var layers []worker.Listing
		need(t, json.Unmarshal([]byte(invoke(t, "layers", "list", "--network", network, "--json", "--nats", url)), &layers))
		for _, layer := range layers {
			month, want := strings.ReplaceAll(string(layer.Period), "-", ""), 1
			if !slices.Equal(readings[0][month], readings[1][month]) {
				want = 2
			}
			months[want]++
			if layer.Revision != want {
				t.Errorf("%s is at revision %d, want %d", layer.Key(), layer.Revision, want)
			}
		}
	}
	t.Logf("%d months unchanged, %d revised", months[1], months[2])
	if months[1] == 0 || months[1]+months[2] != 3*13 {
		t.Error("want 13 months in each network, some of them unchanged")
	}
}

// readingsByMonth returns the text of each row's first six columns and of the named ones.
func readingsByMonth(t *testing.T, paths []string, variables ...string) map[string][]string {
	const monthColumn = 5
	months := map[string][]string{}
	for _, path := range paths {
		rows := strings.Split(strings.TrimSpace(string(sure(os.ReadFile(path))(t))), "\n")
		header := strings.Split(rows[0], ";")
		for _, row := range rows[1:] {
			cells := strings.Split(row, ";")
			text := fmt.Sprint(cells[:monthColumn])
			for _, variable := range variables {
				text += ";" + cells[slices.Index(header, variable)]
			}
			months[cells[monthColumn]] = append(months[cells[monthColumn]], text)
		}
	}
	return months
}
