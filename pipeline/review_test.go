package pipeline_test

import (
	"math"
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline"
)

func reviewed(t *testing.T, batches []*pipeline.Batch, reviews ...pipeline.Review) (layers []*pipeline.Layer) {
	t.Helper()
	for layer, err := range pipeline.Fold(t.Context(), batches, reviews, pipeline.DefaultSettings(), nil) {
		if err != nil {
			t.Fatal(err)
		}
		layers = append(layers, layer)
	}
	return layers
}

func TestAcceptedValueIsNoSuspectUntilItIsCorrected(t *testing.T) {
	batches := network(80, 14)
	batches[12].Values[tmax][faulty] += 9
	review := pipeline.Review{
		Verdict: pipeline.ReviewAccept, Station: "s007", Variable: "TMAX", Period: "2011-01", Note: "foehn",
		Values: map[string]float64{"tmax": batches[12].Values[tmax][faulty]},
	}
	layers := reviewed(t, batches, review)
	got := layers[12].Verdicts[faulty]
	if got.Suspect != pipeline.No || got.Review != "accepted" || got.SuspectScore > 1 || !strings.Contains(got.Note, "accepts tmax (foehn)") || layers[12].Flags[tmax][faulty] != pipeline.ValueOK {
		t.Errorf("%+v", got)
	}
	if layers[12].Model.Inputs.Reviews == "" || layers[13].Model.Inputs.Reviews != "" || layers[13].Verdicts[faulty].Suspect != pipeline.No {
		t.Errorf("the month after: %+v, %+v", layers[13].Model.Inputs, layers[13].Verdicts[faulty])
	}
	if with, without := layers[13].Expected[tmax][faulty], reviewed(t, batches)[13].Expected[tmax][faulty]; with == without {
		t.Error("the accepted value does not count as history")
	}

	batches = copyOf(batches)
	batches[12].Values[tmax][faulty] += 20
	if got := reviewed(t, batches, review)[12].Verdicts[faulty]; got.Suspect != pipeline.Yes || got.Review != "" {
		t.Errorf("after a correction: %+v", got)
	}
}

func TestAcceptedChangeIsTheNewNormal(t *testing.T) {
	for _, variable := range []string{"tmax", ""} {
		batches := network(80, 30)
		for _, batch := range batches[12:] {
			batch.Values[tmax][faulty] += 6
		}
		batches[20].Values[tmax][faulty] += 25
		layers := reviewed(t, batches, pipeline.Review{Verdict: pipeline.ReviewAccept, Station: "s007", Variable: variable, Period: "2011-01", Onward: true})
		for month := 12; month < 30; month++ {
			layer := layers[month]
			miss := math.Abs(layer.Expected[tmax][faulty] - layer.Batch.Values[tmax][faulty])
			if suspect := layer.Verdicts[faulty].Suspect == pipeline.Yes; suspect != (month == 20) || month > 12 && month != 20 && miss > 1.5 {
				t.Errorf("%s is off by %.1f: %+v", layer.Batch.Period, miss, layer.Verdicts[faulty])
			}
		}
	}
}

func TestRejectedValueStaysOutAndTheLastReviewWins(t *testing.T) {
	batches := network(80, 14)
	reject := pipeline.Review{Verdict: pipeline.ReviewReject, Station: "s007", Variable: "rain", Period: "2011-01", Onward: true}
	layers := reviewed(t, batches, reject, pipeline.Review{Verdict: pipeline.ReviewAccept, Station: "s007", Period: "2011-02"})
	if got := layers[12].Verdicts[faulty]; got.Reason != "rejected" || got.Review != "rejected" || layers[12].Flags[rain][faulty] != pipeline.ValueSuspect || layers[12].Flags[tmax][faulty] != pipeline.ValueOK {
		t.Errorf("%+v", got)
	}
	if got := layers[13].Verdicts[faulty]; got.Suspect != pipeline.No {
		t.Errorf("%+v", got)
	}

	changed := copyOf(batches)
	changed[12].Values[rain][faulty] += 5
	a, b := reviewed(t, batches, reject)[13], reviewed(t, changed, reject)[13]
	if math.Abs(a.Expected[rain][faulty]-b.Expected[rain][faulty]) > 1e-9 {
		t.Error("a rejected value counts as history")
	}
}

func TestAcceptedPositionIsChecked(t *testing.T) {
	batch := network(80, 1)[0]
	batch.Y[faulty] *= -1
	if got := run(t, batch).Verdicts[faulty]; got.Reason != "position" {
		t.Fatalf("%+v", got)
	}
	layer := reviewed(t, []*pipeline.Batch{batch}, pipeline.Review{Verdict: pipeline.ReviewAccept, Station: "s007", Period: batch.Period})[0]
	if got := layer.Verdicts[faulty]; got.Suspect != pipeline.No || layer.Flags[tmax][faulty] != pipeline.ValueOK {
		t.Errorf("%+v", got)
	}
}

func TestAcceptedChangeExcusesNoLaterFault(t *testing.T) {
	for reason, spoil := range map[string]func(values []float64){
		"repeated": func(values []float64) { values[faulty] = 17.3 },
		"unit": func(values []float64) {
			for row := range 12 {
				values[row] = 1.8*values[row] + 32
			}
		},
		"shift": func(values []float64) { values[faulty] += 8 * tmaxError },
	} {
		batches := network(80, 100)
		for month, batch := range batches[12:] {
			batch.Values[tmax][faulty] += 6
			if month >= 13 {
				spoil(batch.Values[tmax])
			}
		}
		layers := reviewed(t, batches, pipeline.Review{Verdict: pipeline.ReviewAccept, Station: "s007", Variable: "tmax", Period: "2011-01", Onward: true})
		for _, layer := range layers[28:40] {
			if layer.Flags[tmax][faulty] != pipeline.ValueSuspect {
				t.Errorf("%s in %s: %+v", reason, layer.Batch.Period, layer.Verdicts[faulty])
			}
		}
		if last := layers[99].Verdicts[faulty]; reason != "shift" && last.Suspect != pipeline.Yes {
			t.Errorf("%s in the end: %+v", reason, last)
		}
	}
}

func TestAcceptedConstantValueStaysSound(t *testing.T) {
	batches := network(80, 90)
	for _, batch := range batches[12:] {
		batch.Values[rain][faulty] = 50
	}
	for _, layer := range reviewed(t, batches, pipeline.Review{Verdict: pipeline.ReviewAccept, Station: "s007", Variable: "rain", Period: "2011-03", Onward: true})[14:] {
		if layer.Flags[rain][faulty] != pipeline.ValueOK {
			t.Fatalf("%s: %+v", layer.Batch.Period, layer.Verdicts[faulty])
		}
	}
}
