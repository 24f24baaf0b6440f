// Writes the Parquet and Arrow samples with other projects' writers.
// Run it in this folder after `npm ci` in .ci: node generate.mjs
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(new URL("../../../.ci/", import.meta.url));
const { DuckDBInstance } = require("@duckdb/node-api");
const arrow = require("apache-arrow");

const db = await (await DuckDBInstance.create()).connect();
await db.run(`CREATE TABLE s AS SELECT * FROM (VALUES
  ('007', 'Bad Tölz', 11.56, 47.76, 640, 18.5, 120),
  ('044', 'Zugspitze', 10.985, 47.421, 2964, -0.4, NULL),
  ('101', 'Brest', -4.41, 48.44, 94, 17, 1234.5)) v(id, name, lon, lat, alt, t, rr)`);
const copy = (file, query, options) => db.run(`COPY (${query}) TO '${file}' (FORMAT parquet, ${options})`);

await copy("types.parquet", `SELECT DATE '2024-07-01' AS date, id, name, lon::FLOAT AS lon, lat::DECIMAL(30, 3) AS lat,
  alt::USMALLINT AS alt, t::DECIMAL(4, 1) AS t, rr::DOUBLE AS rr, true AS active, [1, 2] AS list FROM s`, "COMPRESSION uncompressed");
await copy("geo.parquet", `SELECT TIMESTAMP '2024-07-31 12:00' AS time, id, name, alt, t, rr,
  ('POINT (' || lon || ' ' || lat || ')')::GEOMETRY AS geometry FROM s`, "COMPRESSION snappy");
await copy("nested.parquet", `SELECT 202407 AS period, id, name, {lon: lon::DOUBLE, lat: lat::DOUBLE} AS location, alt, t, rr FROM s`, "COMPRESSION gzip");
// Version 2 has the delta and split encodings; they need more rows to be chosen.
await copy("encodings.parquet", `SELECT 's' || i AS id, i * i - 1000 AS x, (i * 7)::INT AS y,
  CASE WHEN i % 5 > 0 THEN i / 4 END AS t, (i % 3)::FLOAT AS rr FROM range(300) r(i)`, "COMPRESSION zstd, PARQUET_VERSION v2");

const { Field, FixedSizeList, Float32, Float64, Int16, Utf8, DateDay, vectorFromArray: vector } = arrow;
const columns = {
  date: vector([0, 1, 2].map(() => new Date("2024-07-01")), new DateDay()),
  id: vector(["007", "044", "101"], new Utf8()),
  name: vector(["Bad Tölz", "Zugspitze", "Brest"]), // a dictionary
  alt: vector([640, 2964, 94], new Int16()),
  t: vector([18.5, -0.4, 17], new Float32()),
  rr: vector([120, null, 1234.5], new Float64()),
  geometry: vector([[11.56, 47.76], [10.985, 47.421], [-4.41, 48.44]], new FixedSizeList(2, new Field("xy", new Float64()))),
};
const whole = new arrow.Table(columns);
const batches = whole.slice(0, 2).concat(whole.slice(2));
writeFileSync("stream.arrows", arrow.tableToIPC(batches, "stream"));
writeFileSync("file.arrow", arrow.tableToIPC(batches, "file"));
