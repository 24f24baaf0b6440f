#!/bin/sh
# Writes the GIS files of the tests with GDAL. The stations are those of the clean table in forms_test.go.
set -e
rm -f ./*.gpkg stations.* regions.*
stations='{"type":"FeatureCollection","features":[
{"type":"Feature","geometry":{"type":"Point","coordinates":[11.56,47.76,640]},"properties":{"date":"2024-07-01","id":"007","name":"Bad Tölz","t":18.5,"rr":120}},
{"type":"Feature","geometry":{"type":"Point","coordinates":[10.985,47.421,2964]},"properties":{"date":"2024-07-01","id":"044","name":"Zugspitze","t":-0.4}},
{"type":"Feature","geometry":{"type":"Point","coordinates":[-4.41,48.44,94]},"properties":{"date":"2024-07-01","id":"101","name":"Brest","t":17,"rr":1234.5}},
{"type":"Feature","geometry":null,"properties":{"date":"2024-07-01","id":"102","name":"Lost","t":1,"rr":2}}]}'
# Bayern has a hole, and an island in that hole.
regions='{"type":"FeatureCollection","features":[
{"type":"Feature","properties":{"name":"Bayern"},"geometry":{"type":"MultiPolygon","coordinates":[
 [[[9,47],[13,47],[13,50],[9,50],[9,47]],[[10,48],[10,49],[12,49],[12,48],[10,48]]],[[[10.5,48.2],[11,48.2],[11,48.8],[10.5,48.2]]]]}},
{"type":"Feature","properties":{"name":"Finistère"},"geometry":{"type":"Polygon","coordinates":[[[-5,48],[-3,48],[-3,49],[-5,49],[-5,48]]]}},
{"type":"Feature","properties":{"name":"Nowhere"},"geometry":null}]}'
export OGR_SQLITE_PRAGMA=page_size=512 CREATE_METADATA_TABLES=NO CREATE_RASTER_TABLES=NO OGR_CURRENT_DATE=2024-08-01T00:00:00.000Z
echo "$stations" | ogr2ogr stations.shp /vsistdin/ -s_srs EPSG:4326 -t_srs EPSG:3035 -lco ENCODING=CP1252 -lco RESIZE=YES
echo "$regions" | ogr2ogr regions.shp /vsistdin/ -t_srs EPSG:2154 -dim XYZM -lco RESIZE=YES
echo "$stations" | ogr2ogr both.gpkg /vsistdin/ -s_srs EPSG:4326 -t_srs EPSG:25832 -nln stations -lco SPATIAL_INDEX=NO
echo "$regions" | ogr2ogr -update both.gpkg /vsistdin/ -t_srs EPSG:2154 -nln regions -nlt MULTIPOLYGON -dim XYZ
