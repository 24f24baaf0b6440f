package notice_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline/internal/notice"
)

func TestMessagesSayWhatToDo(t *testing.T) {
	periods := colorado(t)
	for _, c := range []struct {
		accident
		want string
	}{
		{westernPiece, "--merge"},
		{lostZeros, `such as "28468", which was "028468"`},
		{renamed("tmax"), "--rename other=tmax"},
		{emptied("tmin"), "no values of tmin"},
		{swapped("tmin", "tmax"), "tmax and tmin look swapped"},
		{fahrenheit("tmax"), "tmax looks like °F in place of °C"},
		{lastFileAgain, "those of 1997-11 again"},
		{accident{"one column again", notice.ValuesRepeated, func(r *readings, earlier []*readings) {
			for row, id := range r.ID {
				r.Values[0][row] = math.NaN()
				if old := slices.Index(earlier[0].ID, id); old >= 0 {
					r.Values[0][row] = earlier[0].Values[0][old]
				}
			}
		}}, "The values of tmin are those of 1997-11 again"},
		{accident{"another network", notice.IDsChanged, func(r *readings, _ []*readings) {
			for row := range r.ID {
				r.ID[row], r.X[row] = fmt.Sprint("x", row), r.X[row]+100
			}
		}}, "belongs to this network"},
	} {
		notices := notice.Find(c.applyTo(periods[0], periods[1:61]), periods[1:61]).Notices
		if len(notices) != 1 || notices[0].Code != c.code || !strings.Contains(notices[0].Message, c.want) {
			t.Errorf("%s: got %q, want only %s with %q", c.name, notices, c.code, c.want)
		}
	}
}

func TestCaseAndOrderMakeNoDifference(t *testing.T) {
	periods := colorado(t)[:25]
	random := rand.New(rand.NewPCG(1, 2))
	var shuffled []*readings
	for _, period := range periods[1:] {
		other := gather(period, random.Perm(len(period.ID)))
		slices.Reverse(other.Variables)
		slices.Reverse(other.Values)
		other.Variables[1] = strings.ToUpper(other.Variables[1])
		shuffled = append(shuffled, other)
	}
	for _, a := range []accident{converted("unchanged", 1, 0), cutShort("cut", 0.95), prefixedIDs, fahrenheit("tmin", "tmax"), swapped("tmax", "precip"), lastFileAgain} {
		now := a.applyTo(periods[0], periods[1:])
		want := notice.Find(now, periods[1:])
		if got := notice.Find(gather(now, random.Perm(len(now.ID))), shuffled); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %q, want %q", a.name, got, want)
		}
	}
}

func TestAccidentsInTheHistory(t *testing.T) {
	for _, a := range []accident{westernPiece, lostZeros, renamed("tmax"), swapped("tmin", "tmax"), fahrenheit("tmin", "tmax")} {
		periods := colorado(t)[:30]
		spoil := func(i int) { periods[i] = a.applyTo(periods[i], periods[i+1:]) }
		spoil(1)
		if got := notice.Find(periods[0], periods[1:]).Notices; len(got) > 0 {
			t.Errorf("a sound batch after %s raises %q", a.name, got)
		}
		spoil(0)
		if got := codes(notice.Find(periods[0], periods[1:])); !slices.Contains(got, a.code) {
			t.Errorf("%s for the second time raises %q", a.name, got)
		}
		spoil(2)
		spoil(3)
		if got := notice.Find(periods[0], periods[1:]).Notices; len(got) > 0 {
			t.Errorf("%s for the fourth time still raises %q", a.name, got)
		}
	}
}

// network draws periods of independent values at n stations, newest first.
func network(n, variables, periods int) []*readings {
	random := rand.New(rand.NewPCG(3, 4))
	ids := make([]string, n)
	for row := range ids {
		ids[row] = fmt.Sprintf("s%07d", row)
	}
	all := make([]*readings, periods)
	for i := range all {
		all[i] = &readings{Period: fmt.Sprint(2024 - i), ID: ids, X: make([]float64, n), Y: make([]float64, n)}
		for v := range variables {
			values := make([]float64, n)
			for row := range values {
				values[row] = 10 + random.NormFloat64()
			}
			all[i].Variables, all[i].Values = append(all[i].Variables, fmt.Sprint("v", v)), append(all[i].Values, values)
		}
	}
	return all
}

func TestSilentStations(t *testing.T) {
	periods := network(50, 2, 7)
	without := func(i int, rows ...int) {
		periods[i] = keep(periods[i], func(row int) bool { return !slices.Contains(rows, row) })
	}
	periods[0].Values[0][7], periods[0].Values[1][7] = math.NaN(), math.NaN() // a row without values
	periods[0].Values[0][8] = math.NaN()                                      // a row with one
	without(0, 20, 30, 40)
	without(1, 30, 40)
	without(2, 30, 40)
	without(3, 40) // it reported in only half of the recent periods
	want := notice.Report{Notices: []notice.Notice{}, Silent: []string{"s0000007", "s0000020", "s0000030"}}
	if got := notice.Find(periods[0], periods[1:]); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestConstantColumnsDoNotRepeat(t *testing.T) {
	periods := network(100, 3, 4)
	for _, period := range periods {
		period.Values[0] = periods[0].Values[0] // a property of the station
		clear(period.Values[1])
	}
	if got := notice.Find(periods[0], periods[1:]).Notices; len(got) > 0 {
		t.Errorf("got %q", got)
	}
}

func TestLargeNetworkInAnotherOrder(t *testing.T) {
	periods := network(20_000, 2, 4)
	again := gather(periods[2], rand.New(rand.NewPCG(5, 6)).Perm(20_000))
	if got := codes(notice.Find(again, periods[1:])); !slices.Equal(got, []string{notice.ValuesRepeated}) {
		t.Errorf("got %q", got)
	}
}

func TestTinyAndAbsurdBatches(t *testing.T) {
	for _, n := range []int{0, 1, 5, 40} {
		for _, value := range []float64{0, math.NaN(), math.Inf(1), math.MaxFloat64, -math.MaxFloat64, 5e-324} {
			periods := network(n, 2, 9)
			for i := 0; i < len(periods); i += 2 {
				periods[i].X, periods[i].Y = nil, nil
				copy(periods[i].Values[0], slices.Repeat([]float64{value}, n*i/8))
			}
			for i := range periods {
				for _, found := range notice.Find(periods[i], periods[i+1:]).Notices {
					if strings.Contains(found.Message, "NaN") || strings.Contains(found.Message, "Inf") {
						t.Errorf("%d stations with %v: %s", n, value, found.Message)
					}
				}
			}
		}
	}
}

func BenchmarkFind(b *testing.B) {
	run := func(name string, periods []*readings) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				notice.Find(periods[0], periods[1:])
			}
		})
	}
	run("colorado", colorado(b)[:61])
	run("2000", network(2000, 6, 61))
	million := network(1_000_000, 6, 2)
	run("million", append(million[:1], slices.Repeat(million[1:], 60)...))
}

func TestPollutantIsNoTemperature(t *testing.T) {
	periods := colorado(t)[:8]
	for name, want := range map[string]bool{"O3": false, "x": true} {
		for _, r := range periods {
			r.Variables[1] = name
		}
		earlier := periods[1:]
		report := notice.Find(fahrenheit(name).applyTo(periods[0], earlier), earlier)
		if got := fmt.Sprint(report.Notices); strings.Contains(got, "°F") != want {
			t.Errorf("%s gets %s", name, got)
		}
	}
}
