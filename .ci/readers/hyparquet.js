// Reads GeoParquet with hyparquet, which decodes geometries to GeoJSON.
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from "hyparquet";
import { print } from "./report.js";

const file = await asyncBufferFromFile(process.argv[2]);
const metadata = await parquetMetadataAsync(file);
const rows = (await parquetReadObjects({ file })).map(({ geometry, ...columns }) => {
  const [lon, lat] = geometry ? geometry.coordinates : [null, null];
  return { ...columns, lon, lat };
});
print({ rows, geo: metadata.key_value_metadata?.find(({ key }) => key === "geo")?.value });
