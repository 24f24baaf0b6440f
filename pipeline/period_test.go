package pipeline_test

import (
	"testing"

	"github.com/geostray/geostray/pipeline"
)

func TestParsePeriod(t *testing.T) {
	for text, valid := range map[string]bool{
		"2024": true, "2024-07": true, "2024-02-29": true,
		"": false, "2024-7": false, "2024-13": false, "2023-02-29": false, "../2024": false, "*": false, "+024": false,
	} {
		if _, err := pipeline.ParsePeriod(text); (err == nil) != valid {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestPeriodRemembersSixtyOfItsKind(t *testing.T) {
	for _, test := range []struct {
		period, earlier pipeline.Period
		want            bool
	}{
		{"2024-01", "2023-12", true}, {"2024-01", "2019-01", true}, {"2024-01", "2018-12", false},
		{"2024-01", "2024-01", false}, {"2024-01", "2024-02", false}, {"2024-01", "2023", false},
		{"2024-03-01", "2024-01-01", true}, {"2024-03-02", "2024-01-01", false}, {"2024", "1964", true}, {"", "", false},
	} {
		if got := test.period.Remembers(test.earlier); got != test.want {
			t.Errorf("%+v: got %v", test, got)
		}
	}
}
