// Each reader takes the path of a layer file and prints what it sees as JSON.

/**
 * A station's columns, with its position as lon and lat.
 * @typedef {Record<string, string | number | boolean | null>} Row
 */

/**
 * @typedef {object} Report
 * @property {Row[]} rows
 * @property {string} [geo] The file's description of its geometry.
 */

/** @param {Report} report */
export function print(report) {
  // JSON would turn a NaN into the null that ought to be there.
  console.log(JSON.stringify(report, (_, value) => (typeof value === "number" && !Number.isFinite(value) ? String(value) : value)));
}
