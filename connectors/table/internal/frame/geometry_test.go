package frame

import "testing"

func TestIsProjected(t *testing.T) {
	for crs, want := range map[string]bool{
		`"OGC:CRS84"`: false, `"EPSG:4326"`: false, `"urn:ogc:def:crs:EPSG:6.6:4258"`: false,
		`"http://www.opengis.net/def/crs/EPSG/0/4326"`: false, `"GEOGCRS[\"WGS 84\"]"`: false,
		`{"type":"EPSG","properties":{"code":4326}}`: false, `"{\"type\":\"GeographicCRS\"}"`: false,
		`{"type":"CompoundCRS","components":[{"type":"GeographicCRS"}]}`: false,

		`"EPSG:3035"`: true, `"EPSG:24378"`: true, `"PROJCRS[\"x\",BASEGEOGCRS[\"WGS 84\"]]"`: true, `null`: true,
		`{"type":"name","properties":{"name":"LOCAL_CS[\"unknown\"]"}}`: true, `{"type":"ProjectedCRS"}`: true,
	} {
		if got := IsProjected([]byte(crs)); got != want {
			t.Errorf("IsProjected(%s) = %v", crs, got)
		}
	}
}
