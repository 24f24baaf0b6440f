// Reads an Arrow IPC file with apache-arrow.
import { readFileSync } from "node:fs";
import { tableFromIPC } from "apache-arrow";
import { print } from "./report.js";

const table = tableFromIPC(readFileSync(process.argv[2]));
const points = table.schema.fields.find(({ metadata }) => metadata.get("ARROW:extension:name") === "geoarrow.point");
if (!points) throw new Error("no column holds GeoArrow points");

const rows = table.toArray().map((row) => {
  const { [points.name]: point, ...columns } = row.toJSON();
  return { ...columns, lon: point ? point.x : null, lat: point ? point.y : null };
});
print({ rows, geo: points.metadata.get("ARROW:extension:metadata") });
