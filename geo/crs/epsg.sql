-- Extracts what package crs needs from the EPSG dataset, as PROJ distributes it
-- in proj.db. Angles come out in degrees and lengths in metres. The lines are:
--
--   system|CODE|DATUM|UNIT|WEST SOUTH EAST NORTH|METHOD|PARAMETER=VALUE;…
--   compound|CODE|HORIZONTAL CODE
--   datum|CODE|SEMI-MAJOR AXIS INVERSE FLATTENING PRIME MERIDIAN|NAME;ALIAS;…
--   shift|DATUM|WEST SOUTH EAST NORTH|TX TY TZ RX RY RZ SCALE
--
-- A shift leads to WGS 84, with rotations in arc seconds by the position vector
-- convention and the scale in parts per million. The most accurate come
-- first, and among equals those for the smaller area.

CREATE TEMP VIEW unit AS
SELECT code, CASE type WHEN 'angle' THEN degrees(conv_factor) ELSE conv_factor END AS factor
FROM unit_of_measure WHERE auth_name = 'EPSG';

CREATE TEMP TABLE area AS
SELECT object_table_name AS kind, object_code AS code, e.name LIKE '%- offshore%' AS offshore,
       printf('%g %g %g %g', west_lon, south_lat, east_lon, north_lat) AS box,
       (east_lon - west_lon + 360 * (east_lon < west_lon)) * (north_lat - south_lat) AS size
FROM usage JOIN extent e ON e.auth_name = extent_auth_name AND e.code = extent_code
WHERE object_auth_name = 'EPSG' AND west_lon IS NOT NULL GROUP BY kind, object_code;
CREATE INDEX area_by_code ON area(code);

CREATE TEMP TABLE stated AS
WITH c AS (SELECT * FROM conversion WHERE auth_name = 'EPSG')
SELECT code, param1_name AS name, param1_value AS value, param1_uom_code AS unit FROM c
UNION ALL SELECT code, param2_name, param2_value, param2_uom_code FROM c
UNION ALL SELECT code, param3_name, param3_value, param3_uom_code FROM c
UNION ALL SELECT code, param4_name, param4_value, param4_uom_code FROM c
UNION ALL SELECT code, param5_name, param5_value, param5_uom_code FROM c
UNION ALL SELECT code, param6_name, param6_value, param6_uom_code FROM c
UNION ALL SELECT code, param7_name, param7_value, param7_uom_code FROM c
UNION ALL SELECT code, 'prime meridian', longitude, uom_code FROM prime_meridian WHERE auth_name = 'EPSG';

-- Unit 9110 packs degrees, minutes and seconds as DD.MMSSsss.
CREATE TEMP TABLE parameter AS
SELECT s.code, name, CASE s.unit WHEN 9110 THEN sign(value) * (
         floor(abs(value) + 1e-11) + mod(floor(abs(value) * 100 + 1e-9), 100) / 60
         + (abs(value) * 100 - floor(abs(value) * 100 + 1e-9)) / 36)
       ELSE value * factor END AS value
FROM stated s JOIN unit u ON u.code = s.unit;
CREATE INDEX parameter_by_code ON parameter(code);

CREATE TEMP VIEW axes AS
SELECT coordinate_system_code AS code, max(coalesce(factor, 1)) AS factor,
       max(orientation IN ('south', 'west')) AS reversed
FROM axis JOIN unit ON unit.code = uom_code
WHERE coordinate_system_auth_name = 'EPSG' AND coordinate_system_order <= 2 GROUP BY 1;

SELECT 'system', g.code, datum_code, printf('%.12g', factor), box, '', ''
FROM geodetic_crs g JOIN axes ON axes.code = coordinate_system_code
LEFT JOIN area ON kind = 'geodetic_crs' AND area.code = g.code
WHERE auth_name = 'EPSG' AND type LIKE 'geographic%' ORDER BY g.code;

SELECT 'system', p.code, datum_code, printf('%.12g', factor), box, method_name,
       (SELECT group_concat(printf('%s=%.12g', name, round(value, 10)), ';') FROM parameter
        WHERE parameter.code = c.code AND name != 'prime meridian')
FROM projected_crs p JOIN axes ON axes.code = p.coordinate_system_code
JOIN geodetic_crs g ON g.auth_name = 'EPSG' AND g.code = p.geodetic_crs_code
JOIN conversion c ON c.auth_name = 'EPSG' AND c.code = p.conversion_code
LEFT JOIN area ON kind = 'projected_crs' AND area.code = p.code
WHERE p.auth_name = 'EPSG' AND (NOT reversed OR method_name LIKE '%(South Orientated)') ORDER BY p.code;

SELECT 'compound', code, horiz_crs_code FROM compound_crs WHERE auth_name = 'EPSG' ORDER BY code;

SELECT 'datum', d.code,
       printf('%.12g %.12g %.12g', semi_major_axis * factor,
              coalesce(inv_flattening, semi_major_axis / (semi_major_axis - semi_minor_axis), 0), m.value),
       d.name || coalesce((SELECT ';' || group_concat(alt_name, ';') FROM alias_name
                           WHERE table_name = 'geodetic_datum' AND auth_name = 'EPSG' AND code = d.code), '')
FROM geodetic_datum d JOIN ellipsoid e ON e.auth_name = 'EPSG' AND e.code = ellipsoid_code
JOIN unit ON unit.code = e.uom_code
JOIN parameter m ON m.code = prime_meridian_code AND m.name = 'prime meridian'
WHERE d.auth_name = 'EPSG' ORDER BY d.deprecated, d.code;

CREATE TEMP TABLE helmert AS
SELECT h.code, datum_code AS datum, target_crs_code AS target, accuracy,
       tx * t.factor AS tx, ty * t.factor AS ty, tz * t.factor AS tz,
       coalesce(px, 0) AS px, coalesce(py, 0) AS py, coalesce(pz, 0) AS pz,
       coalesce(radians(rx * r.factor) * turn, 0) AS rx, coalesce(radians(ry * r.factor) * turn, 0) AS ry,
       coalesce(radians(rz * r.factor) * turn, 0) AS rz, coalesce(scale_difference * s.factor, 0) AS scale
FROM (SELECT *, iif(method_code IN (9607, 9636), -1, 1) AS turn FROM helmert_transformation) h
JOIN geodetic_crs g ON g.auth_name = 'EPSG' AND g.code = source_crs_code
JOIN unit t ON t.code = translation_uom_code
LEFT JOIN unit r ON r.code = rotation_uom_code
LEFT JOIN unit s ON s.code = scale_difference_uom_code
WHERE h.auth_name = 'EPSG' AND NOT h.deprecated AND target_crs_code IN (4326, 4258)
  AND h.code NOT IN (SELECT superseded_code FROM supersession
                     WHERE same_source_target_crs AND replacement_table_name = 'helmert_transformation');

-- A datum such as "NTF (Paris)" has the shifts of its twin on Greenwich. ETRS89
-- stands in for WGS 84 where no shift leads there. A pivot joins the translation.
SELECT 'shift', d.code, box,
       printf('%.9g %.9g %.9g %.9g %.9g %.9g %.9g',
              tx - scale * px + rz * py - ry * pz, ty - scale * py - rz * px + rx * pz, tz - scale * pz + ry * px - rx * py,
              degrees(rx) * 3600, degrees(ry) * 3600, degrees(rz) * 3600, scale * 1e6)
FROM geodetic_datum d
JOIN geodetic_datum twin ON twin.auth_name = 'EPSG' AND (twin.code = d.code OR d.prime_meridian_code != 8901
     AND twin.name = substr(d.name, 1, instr(d.name, ' (') - 1))
JOIN helmert h ON datum = twin.code
JOIN area ON kind = 'helmert_transformation' AND area.code = h.code
WHERE d.auth_name = 'EPSG' AND d.code != 6326
  AND (target = 4326 OR datum NOT IN (SELECT datum FROM helmert WHERE target = 4326))
ORDER BY d.code, offshore, accuracy IS NULL, accuracy, size, h.code DESC;
