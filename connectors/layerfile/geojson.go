package layerfile

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/geostray/geostray/pipeline"
)

// A FeatureCollection has its start, each feature and its end on a line of their own.
const (
	featureSeparator = ",\n"
	collectionEnd    = "\n]}\n"
)

// unknownCRS marks projected coordinates, for which RFC 7946 has no place, in
// the terms of GeoJSON 2008. GDAL would take a null crs for longitude and latitude.
const unknownCRS = `"crs":{"type":"name","properties":{"name":"LOCAL_CS[\"unknown\"]"}},`

// collectionStart opens a FeatureCollection with further members, each of which ends in a comma.
func collectionStart(projected bool, members string) string {
	if projected {
		members = unknownCRS + members
	}
	return `{"type":"FeatureCollection","` + versionKey + `":` + formatVersion + `,` + members + `"features":[` + "\n"
}

type geoJSONEncoder struct {
	textWriter
	features featureEncoder
}

func newGeoJSONEncoder(w io.Writer, l *layout) (encoder, error) {
	_, err := io.WriteString(w, collectionStart(l.projected, ""))
	return &geoJSONEncoder{textWriter{w: w, separator: featureSeparator}, newFeatureEncoder(l)}, err
}

func (e *geoJSONEncoder) encode(rows block) error { return e.writeRows(rows, e.features.append) }

func (e *geoJSONEncoder) finish() error {
	_, err := io.WriteString(e.w, collectionEnd)
	return err
}

// featureEncoder writes rows as GeoJSON features.
type featureEncoder struct {
	fields []field
	keys   [][]byte // what precedes each field's value
}

func newFeatureEncoder(l *layout) featureEncoder {
	keys := make([][]byte, len(l.fields))
	for i, field := range l.fields {
		if i > 0 {
			keys[i] = []byte{','}
		}
		keys[i] = append(appendJSONString(keys[i], field.name), ':')
	}
	return featureEncoder{l.fields, keys}
}

func (e featureEncoder) append(text []byte, p *part, row int) []byte {
	if x, y, known := p.position(row); known {
		text = append(text, `{"type":"Feature","geometry":{"type":"Point","coordinates":`...)
		text = append(appendJSONPosition(text, x, y), `},"properties":{`...)
	} else {
		text = append(text, `{"type":"Feature","geometry":null,"properties":{`...)
	}
	for column, key := range e.keys {
		text = e.appendValue(append(text, key...), p, column, row)
	}
	return append(text, "}}"...)
}

func (e featureEncoder) appendValue(text []byte, p *part, column, row int) []byte {
	switch e.fields[column].kind {
	case textKind, dateKind:
		if value, known := p.text(column, row); known {
			return appendJSONString(text, value)
		}
	case numberKind:
		if value, known := p.number(column, row); known {
			return appendJSONNumber(text, value)
		}
	case flagKind:
		if value, known := p.flag(column, row); known {
			return strconv.AppendBool(text, value)
		}
	}
	return append(text, "null"...)
}

// Flagged returns the suspects and then the outliers as a FeatureCollection,
// the highest scores first. Its member "flagged" counts them. If they would take
// more than maxBytes, it holds the first that fit, and "truncated" is true.
func Flagged(layer *pipeline.Layer, maxBytes int) ([]byte, error) {
	var l layout
	table := tableOf(layer)
	if err := l.extend(table); err != nil {
		return nil, err
	}
	stations := &part{Table: table, columns: table.Columns}
	rows, encoder := flaggedRows(layer.Verdicts), newFeatureEncoder(&l)
	start := func(truncated bool) string {
		return collectionStart(l.projected, fmt.Sprintf(`"flagged":%d,"truncated":%t,`, len(rows), truncated))
	}
	room := maxBytes - len(start(false)) - len(collectionEnd)
	if room < 0 {
		return nil, fmt.Errorf("%d bytes cannot hold a FeatureCollection", maxBytes)
	}
	var features []byte
	truncated := false
	for i, row := range rows {
		fitting := len(features)
		if i > 0 {
			features = append(features, featureSeparator...)
		}
		features = encoder.append(features, stations, row)
		if len(features) > room {
			features, truncated = features[:fitting], true
			break
		}
	}
	return slices.Concat([]byte(start(truncated)), features, []byte(collectionEnd)), nil
}

func flaggedRows(verdicts []pipeline.Verdict) []int {
	var suspects, outliers []int
	for row := range verdicts {
		switch verdicts[row].Status {
		case pipeline.StatusSuspect:
			suspects = append(suspects, row)
		case pipeline.StatusOutlier:
			outliers = append(outliers, row)
		}
	}
	slices.SortStableFunc(suspects, func(a, b int) int { return cmp.Compare(verdicts[b].SuspectScore, verdicts[a].SuspectScore) })
	slices.SortStableFunc(outliers, func(a, b int) int { return cmp.Compare(verdicts[b].OutlierScore, verdicts[a].OutlierScore) })
	return append(suspects, outliers...)
}
