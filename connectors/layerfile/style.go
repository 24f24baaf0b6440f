package layerfile

import (
	"fmt"
	"html"
	"strings"
)

// mark is how QGIS draws the stations of one status. The colors and shapes are those of the map.
type mark struct {
	status, shape string
	fill, rim     string  // red, green, blue and opacity
	size          float64 // millimetres
	score         string  // the column by which the mark grows, if any
}

// marks lists the statuses from the top of the drawing to its bottom.
var marks = []mark{
	{"suspect", "diamond", "213,94,0,255", "255,255,255,255", 3.8, "suspect_score"},
	{"outlier", "circle", "0,114,178,255", "255,255,255,255", 2.8, "outlier_score"},
	{"ok", "circle", "146,156,168,255", "146,156,168,0", 1.6, ""},
	{"unchecked", "circle", "255,255,255,255", "146,156,168,255", 1.6, ""},
}

// StationsStyle returns a QGIS style (QML) that draws the stations as the map
// does, and lets the temporal controller step through their periods.
func (t *Table) StationsStyle() []byte { return stationsStyle(t.resultName) }

// stationsStyle takes the function that gives a column of results its name in the file.
func stationsStyle(nameOf func(string) string) []byte {
	var categories, symbols strings.Builder
	for i, m := range marks {
		fmt.Fprintf(&categories, "   <category value=%[1]q label=%[1]q symbol=\"%[2]d\" render=\"true\"/>\n", m.status, i)
		fmt.Fprintf(&symbols, `   <symbol name="%d" type="marker" alpha="1">
    <layer class="SimpleMarker" enabled="1" pass="%d">
     %s%s
    </layer>
   </symbol>
`, i, len(marks)-i, options("name", m.shape, "color", m.fill, "outline_color", m.rim, "outline_width", "0.25", "size", fmt.Sprint(m.size)), m.variations(nameOf("since")))
	}
	return style(nameOf(periodStartColumn), nameOf(periodEndColumn), ` <renderer-v2 type="categorizedSymbol" attr="status" symbollevels="1">
  <categories>
`+categories.String()+`  </categories>
  <symbols>
`+symbols.String()+`  </symbols>
 </renderer-v2>
 <previewExpression>coalesce("name", "id")</previewExpression>
`)
}

// variations makes a mark a fifth larger for each of the scores 1.5, 2.5 and 5
// that it reaches, and pale if the station was a suspect in the period before too.
func (m mark) variations(since string) string {
	if m.score == "" {
		return ""
	}
	property := func(name, expression string) string {
		return fmt.Sprintf(`
      <Option name=%q type="Map"><Option name="active" type="bool" value="true"/><Option name="type" type="int" value="3"/>
       <Option name="expression" type="QString" value="%s"/></Option>`, name, html.EscapeString(expression))
	}
	properties := property("size", fmt.Sprintf(`%[1]v * (1 + 0.2 * coalesce((%[2]q >= 1.5) + (%[2]q >= 2.5) + (%[2]q >= 5), 0))`, m.size, m.score))
	if m.status == "suspect" {
		const paleFill, continuing = "251,227,208,255", `if(%q != "period", '%s', '%s')`
		properties += property("fillColor", fmt.Sprintf(continuing, since, paleFill, m.fill)) +
			property("outlineColor", fmt.Sprintf(continuing, since, m.fill, m.rim))
	}
	return `
     <data_defined_properties><Option type="Map"><Option name="properties" type="Map">` + properties + `
     </Option></Option></data_defined_properties>`
}

// NeighborhoodsStyle returns a QGIS style (QML) that draws the outlines of the
// neighborhoods, and lets the temporal controller step through their periods.
func NeighborhoodsStyle() []byte {
	return style(periodStartColumn, periodEndColumn, ` <renderer-v2 type="singleSymbol">
  <symbols>
   <symbol name="0" type="fill" alpha="1">
    <layer class="SimpleFill" enabled="1" pass="0">
     `+options("style", "no", "outline_color", "185,193,202,255", "outline_width", "0.26")+`
    </layer>
   </symbol>
  </symbols>
 </renderer-v2>
 <previewExpression>"id"</previewExpression>
`)
}

// options writes names and values in turn.
func options(pairs ...string) string {
	var text strings.Builder
	for i := 0; i < len(pairs); i += 2 {
		fmt.Fprintf(&text, `<Option name=%q type="QString" value=%q/>`, pairs[i], pairs[i+1])
	}
	return `<Option type="Map">` + text.String() + `</Option>`
}

// style completes a QML document with the time that each feature lasts.
//
// That is given by expressions (mode 4), not by the bare fields: QGIS 3.22 holds
// a date to be earlier than its own midnight, and would show each period a step too soon.
// An undated feature lasts as long as the map's frame.
func style(start, end, body string) []byte {
	instant := func(field, otherwise string) string {
		return html.EscapeString(fmt.Sprintf("coalesce(to_datetime(%q), %s)", field, otherwise))
	}
	body += fmt.Sprintf(` <temporal enabled="1" mode="4" limitMode="0" accumulate="0" startField=%q endField=%q
  startExpression="%s" endExpression="%s"/>
`, start, end, instant(start, "@map_start_time"), instant(end, "@map_end_time"))
	return []byte(`<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
` + body + "</qgis>\n")
}
