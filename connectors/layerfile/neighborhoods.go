package layerfile

import (
	"bufio"
	"fmt"
	"io"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/pipeline"
)

// WriteNeighborhoods writes a layer's neighborhoods as GeoJSON MultiPolygons with their counts.
func WriteNeighborhoods(w io.Writer, layer *pipeline.Layer) error {
	out := bufio.NewWriter(w) // keeps the first error for Flush
	_, _ = out.WriteString(collectionStart(isOnUnknownPlane(layer), ""))
	var text []byte
	for i, neighborhood := range neighborhoodsOf(layer) {
		text = text[:0]
		if i > 0 {
			text = append(text, featureSeparator...)
		}
		text = appendNeighborhood(text, layer.Batch.Period, &neighborhood)
		_, _ = out.Write(text)
	}
	_, _ = out.WriteString(collectionEnd)
	return out.Flush()
}

func appendNeighborhood(text []byte, period pipeline.Period, n *pipeline.Neighborhood) []byte {
	text = appendShape(append(text, `{"type":"Feature","geometry":`...), n.Shape)
	text = appendOptionalText(append(text, `,"properties":{"period":`...), string(period))
	text = appendOptionalText(append(text, `,"id":`...), n.ID)
	text = fmt.Appendf(text, `,"stations":%d,"suspect":%d,"outlier":%d,"ok":%d,"unchecked":%d,"size":%d`,
		n.Counts.Stations, n.Counts.Suspect, n.Counts.Outlier, n.Counts.OK, n.Counts.Unchecked, n.Size)
	text = appendJSONNumber(append(text, `,"rho":`...), n.Rho)
	text = appendJSONArray(append(text, `,"merged":`...), n.Merged, appendOptionalText)
	start, end := datesOf(period)
	text = appendOptionalText(append(text, `,"`+periodStartColumn+`":`...), start)
	text = appendOptionalText(append(text, `,"`+periodEndColumn+`":`...), end)
	return append(text, "}}"...)
}

func appendOptionalText(text []byte, value string) []byte {
	if value == "" {
		return append(text, "null"...)
	}
	return appendJSONString(text, validText(value))
}

func appendShape(text []byte, shape orb.MultiPolygon) []byte {
	if len(shape) == 0 {
		return append(text, "null"...)
	}
	point := func(text []byte, point orb.Point) []byte { return appendJSONPosition(text, point[0], point[1]) }
	ring := func(text []byte, ring orb.Ring) []byte { return appendJSONArray(text, ring, point) }
	polygon := func(text []byte, polygon orb.Polygon) []byte { return appendJSONArray(text, polygon, ring) }
	text = append(text, `{"type":"MultiPolygon","coordinates":`...)
	return append(appendJSONArray(text, shape, polygon), '}')
}
