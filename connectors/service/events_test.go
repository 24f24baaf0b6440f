package service

import (
	"bytes"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/geostray/geostray/pipeline/worker"
)

func TestAlertsTellOnlyNews(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		r.expect(worker.OutcomeLayer, "2024-02", month(2, 0))
		r.expect(worker.OutcomeLayer, "2024-03", month(3, 0))
		r.expect(worker.OutcomeLayer, "2024-04", without(month(4), "S00")) // silence clears nothing
		r.expect(worker.OutcomeLayer, "2024-05", month(5, 1))
		r.expect(worker.OutcomeLayer, "2024-05", without(month(5), "S01")) // but a withdrawn reading does
		want := []string{"2024-02 raised S00", "2024-05 raised S01", "2024-05 cleared S00", "2024-05 cleared S01"}
		r.equal("alerts", r.alerts(), want...)

		r.expect(worker.OutcomeLayer, "2024-01", month(1, 2))
		r.reprocess(worker.KindReprocess)
		r.equal("after a late month and reprocessing", r.alerts(), want...)

		open := map[string]bool{}
		for _, event := range r.events("alerts") {
			raised := event.Data.State == "raised"
			if open[event.Data.Alert] == raised || raised && event.Data.Station.Note == "" {
				r.Errorf("out of turn, or without its sentence: %+v", event)
			}
			open[event.Data.Alert] = raised
		}
	})
}

func TestMistypedYearDoesNotSilenceAlerts(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		r.expect(worker.OutcomeLayer, "2204-01", month(1))
		r.expect(worker.OutcomeLayer, "2024-02", month(2, 0))
		r.expect(worker.OutcomeLayer, "2204-01", month(3))
		r.equal("alerts", r.alerts(), "2024-02 raised S00")
	})
}

func TestEventsMatchTheirSchemas(t *testing.T) {
	onEachServer(t, func(r *rig) {
		r.work()
		r.expect(worker.OutcomeLayer, "2024-01", month(1, 0))
		r.expect(worker.OutcomeLayer, "2024-01", without(month(1), "S01"))
		r.sendPiece("2024-01", []byte(correction))
		r.sendWith("Geostray-Backfill", "true", "2204-01", month(2))
		r.sendPiece("2024-02", nil)
		r.send("no.period", nil)
		r.settle()
		compiler := jsonschema.NewCompiler()
		compiler.AssertFormat()
		for _, topic := range []string{"layers", "outliers", "alerts", "failed"} {
			schema := must(compiler.Compile("../../docs/schemas/" + topic + "-event.schema.json"))(r)
			forbidOthers(schema)
			bodies := r.stored(topic)
			if len(bodies) < 2 {
				r.Errorf("only %d events on %s", len(bodies), topic)
			}
			for _, body := range bodies {
				if err := schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(body)))(r)); err != nil {
					r.Errorf("%v\n%s", err, body)
				}
			}
		}
	})
}

// forbidOthers makes a schema refuse the members that it does not describe.
// As published it allows them, so that events can grow.
func forbidOthers(schema *jsonschema.Schema) {
	if schema == nil || schema.Properties == nil && schema.Items2020 == nil {
		return
	}
	schema.AdditionalProperties = false
	forbidOthers(schema.Items2020)
	for name, member := range schema.Properties {
		if name != "properties" { // a feature's columns depend on the batch
			forbidOthers(member)
		}
	}
}
