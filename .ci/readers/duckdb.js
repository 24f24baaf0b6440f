// Reads GeoParquet with DuckDB. A second argument is a WHERE clause, which
// DuckDB answers with the help of the file's statistics.
import { DuckDBInstance } from "@duckdb/node-api";
import { print } from "./report.js";

const [path, condition = "true"] = process.argv.slice(2);
const database = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false", autoload_known_extensions: "false" });
const connection = await database.connect();

// ST_AsWKB takes only a column that DuckDB has recognized as a geometry.
const result = await connection.runAndReadAll(
  `SELECT * REPLACE (ST_AsWKB(geometry) AS geometry) FROM read_parquet($path) WHERE ${condition}`,
  { path },
);
const rows = result.getRowObjectsJS().map(({ geometry, ...columns }) => {
  const wkb = geometry instanceof Uint8Array ? Buffer.from(geometry) : undefined;
  return { ...columns, lon: wkb?.readDoubleLE(5) ?? null, lat: wkb?.readDoubleLE(13) ?? null };
});
const metadata = await connection.runAndReadAll("SELECT decode(value) FROM parquet_kv_metadata($path) WHERE key = 'geo'", { path });
print({ rows, geo: String(metadata.getRows()[0][0]) });
