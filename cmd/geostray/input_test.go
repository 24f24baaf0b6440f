package main

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// TestInputLayouts holds the layer of each publisher's layout to the table that its files contain.
func TestInputLayouts(t *testing.T) {
	cases, _ := filepath.Glob("testdata/input/*/args")
	if len(cases) != 27 {
		t.Fatalf("found %d cases", len(cases))
	}
	for _, path := range cases {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			out := filepath.Join(t.TempDir(), "out.csv")
			t.Chdir(filepath.Dir(path))
			args, err := os.ReadFile("args")
			if err != nil {
				t.Fatal(err)
			}
			var log bytes.Buffer
			root := newRoot()
			root.SetOut(&log)
			root.SetErr(&log)
			root.SetArgs(append([]string{"detect", "-o", out}, strings.Fields(string(args))...))
			if err := root.ExecuteContext(t.Context()); err != nil {
				t.Fatalf("%v\n%s", err, &log)
			}
			compareLayout(t, readKeyedTable(t, out), readKeyedTable(t, "want.csv"))
		})
	}
}

// keyedTable holds the cells of a CSV file by column, and then by period and id.
type keyedTable map[string]map[[2]string]string

func readKeyedTable(t *testing.T, path string) keyedTable {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	names, table := records[0], keyedTable{}
	for i, name := range names {
		table[name] = map[[2]string]string{}
		for _, record := range records[1:] {
			table[name][[2]string{record[slices.Index(names, "period")], record[slices.Index(names, "id")]}] = record[i]
		}
	}
	return table
}

// compareLayout matches the variables by their values, since their names are the publishers'.
func compareLayout(t *testing.T, got, want keyedTable) {
	t.Helper()
	var variables []string
	for name := range got {
		if got["expected_"+name] != nil {
			variables = append(variables, name)
		}
	}
	tolerances := map[string]float64{"period": 0, "id": 0, "neighborhood": 0, "lon": 1e-4, "lat": 1e-4, "alt": 0.05}
	for name, wanted := range want {
		if tolerance, isFixed := tolerances[name]; isFixed {
			if !sameColumn(got[name], wanted, tolerance) {
				t.Errorf("%s is\n%v\nand not\n%v", name, got[name], wanted)
			}
			continue
		}
		at := slices.IndexFunc(variables, func(variable string) bool { return sameColumn(got[variable], wanted, 0.05) })
		if at < 0 {
			t.Errorf("no variable has the values of %s", name)
			continue
		}
		variables = slices.Delete(variables, at, at+1)
	}
	if len(variables) > 0 {
		t.Errorf("further variables: %q", variables)
	}
}

func sameColumn(got, want map[[2]string]string, tolerance float64) bool {
	for key, wanted := range want {
		text, present := got[key]
		a, errA := strconv.ParseFloat(text, 64)
		b, errB := strconv.ParseFloat(wanted, 64)
		if !present || text != wanted && (errA != nil || errB != nil || tolerance == 0 || math.Abs(a-b) > tolerance) {
			return false
		}
	}
	return len(got) == len(want)
}
