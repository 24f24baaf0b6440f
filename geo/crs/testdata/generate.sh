#!/bin/sh
# Writes gdal.txt with GDAL's programs. Each line has a point, its longitude and
# latitude by gdaltransform, and its system as a code or as WKT without a code.
sample() {
	code=EPSG:$1
	point=$(echo "$2 $3" | gdaltransform -s_srs EPSG:4326 -t_srs "$code" -output_xy)
	numbers="$point $(echo "$point" | gdaltransform -s_srs "$code" -t_srs EPSG:4326 -output_xy)"
	echo "$numbers|$code"
	shift 3
	for dialect; do
		echo "$numbers|$(gdalsrsinfo --single-line -o "$dialect" "$code" | tr -d '\n' | sed -E 's/,(AUTHORITY|ID)\["EPSG",[^]]*\]//g')"
	done
}
{
	sample 32633 17.5 69.1 wkt_esri
	sample 32756 151.2 -33.9
	sample 25832 13.9 52.4
	sample 26913 -103.15 40.15
	sample 3035 -8.5 38.2 wkt_esri wkt2
	sample 3034 25.1 61.3
	sample 3857 174.8 -36.9 wkt_esri wkt1
	sample 3395 -70.6 -33.4 wkt_esri
	sample 5070 -121.5 46.2 wkt_esri wkt1
	sample 3577 116.1 -31.9
	sample 2263 -73.1 40.9 wkt_esri wkt2
	sample 2154 7.7 48.6
	sample 27572 -1.6 47.2 wkt_esri wkt1 wkt2
	sample 27700 -4.2 57.5 wkt_esri wkt1
	sample 29903 -9.1 53.3
	sample 31467 9.9 53.5 wkt_esri
	sample 31287 16.3 48.2
	sample 31251 9.7 47.4 wkt_esri
	sample 31370 5.5 50.6
	sample 28992 6.6 53.2 wkt_esri
	sample 3844 28.6 44.2
	sample 2056 9.8 46.5 wkt_esri wkt1
	sample 21781 6.1 46.2
	sample 23700 21.6 47.5
	sample 3375 103.4 3.8 wkt_esri
	sample 5514 21.2 48.7 wkt_esri wkt1
	sample 23030 -3.7 40.4 wkt_esri
	sample 3003 11.2 43.8
	sample 2100 23.7 38.0
	sample 26713 -105.2 39.7
	sample 2193 170.5 -45.9
	sample 2053 28.3 -26.1 wkt1
	sample 3413 -150 71 wkt_esri wkt1
	sample 3031 166.7 -77.8
	sample 32661 15 88
	sample 6931 100 75
	sample 4277 -0.1 51.5 wkt_esri
} > gdal.txt
