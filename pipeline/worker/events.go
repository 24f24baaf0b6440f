package worker

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/geostray/geostray/pipeline"
)

const (
	jsonType       = "application/json"
	geoJSONType    = "application/geo+json"
	cloudEventType = "application/cloudevents+json"
)

// cloudEvent is the structured JSON form of CloudEvents 1.0. The events'
// schemas are in docs/schemas.
type cloudEvent[T any] struct {
	SpecVersion string    `json:"specversion"`
	ID          string    `json:"id"`
	Source      string    `json:"source"`
	Type        string    `json:"type"`
	Subject     string    `json:"subject"`
	Time        time.Time `json:"time"`
	ContentType string    `json:"datacontenttype"`
	Data        T         `json:"data"`
}

// newMessage wraps data in a CloudEvent. The id need only be unique within the topic and the key.
func newMessage[T any](topic, kind string, key Key, id string, at time.Time, data T) (Message, error) {
	id = eventID(topic, key, id)
	body, err := json.Marshal(cloudEvent[T]{
		SpecVersion: "1.0",
		ID:          id,
		Source:      "/geostray/" + key.Network,
		Type:        "geostray." + kind + ".v1",
		Subject:     string(key.Period),
		Time:        at,
		ContentType: jsonType,
		Data:        data,
	})
	return Message{key, topic, id, cloudEventType, body}, err
}

func eventID(topic string, key Key, id string) string {
	return fmt.Sprintf("%s/%s/%s/%s", topic, key.Network, key.Period, id)
}

func layerMessage(e *entry, silent []string) (Message, error) {
	return newMessage("layers", "layer", e.Key(), fmt.Sprint(e.Revision), e.Created, struct {
		Listing
		Batch    Origin            `json:"batch"`
		Warnings []string          `json:"warnings,omitempty"`
		Notices  []pipeline.Notice `json:"notices"`
		Silent   []string          `json:"silent"`
		Changed  int               `json:"changed"`
		Changes  []change          `json:"changes"`
	}{e.Listing, e.Batch, e.Warnings, orEmpty(e.Notices), orEmpty(silent), e.Unsent.Changed, orEmpty(e.Unsent.Changes)})
}

// orEmpty keeps a list from being null in JSON.
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }

func outliersMessage(e *entry, flagged string) Message {
	return Message{e.Key(), "outliers", eventID("outliers", e.Key(), fmt.Sprint(e.Revision)), geoJSONType, []byte(flagged)}
}

func alertMessage(state *alertState, a alert) (Message, error) {
	id := fmt.Sprintf("%d/%s", state.Revision, shortDigest(a.Station.ID))
	if state.Again != 0 {
		id += fmt.Sprint("/", state.Again)
	}
	name := a.name(state.Network)
	a.Station.ID, a.Last = clip(a.Station.ID), ""
	return newMessage("alerts", "alert."+a.State, state.Key, id, state.Time, struct {
		Key
		Revision int    `json:"revision"`
		Name     string `json:"alert"`
		alert
	}{state.Key, state.Revision, name, a})
}

const shortDigestLength = 16

// shortDigest lets any station id be part of a header.
func shortDigest(text string) string { return digest([]byte(text))[:shortDigestLength] }

func failureMessage(failure *Failure) (Message, error) {
	return newMessage("failed", "failed", failure.Key, failure.Job, failure.Time, failure)
}
