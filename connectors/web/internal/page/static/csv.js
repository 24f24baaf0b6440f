// Saves the list of stations as CSV, by the rules of the layers' CSV files.

import { html } from "./dom.js";
import { blamedVariables, lastReportOf, scoreOf } from "./layer.js";

/** @import { Layer } from "./types.js" */

/** How long the browser has to start reading the file, in milliseconds. */
const DOWNLOAD_TIME = 60_000;

/**
 * @param {string} network
 * @param {Layer} layer
 * @param {number[]} rows
 */
export function downloadList(network, layer, rows) {
  const blamed = (/** @type {number} */ row) => layer.variables.find(({ name }) => name === blamedVariables(layer, row)[0]);
  /** @type {Record<string, (row: number) => string | number | null | undefined>} */
  const columns = {
    period: () => (layer.period === "undated" ? "" : layer.period),
    id: (row) => layer.id[row],
    name: (row) => layer.name[row],
    [layer.projected ? "x" : "lon"]: (row) => layer.x[row],
    [layer.projected ? "y" : "lat"]: (row) => layer.y[row],
    status: (row) => layer.status[row],
    reason: (row) => layer.reason[row],
    since: (row) => layer.since[row],
    last_report: (row) => lastReportOf(layer, row),
    variable: (row) => blamed(row)?.name,
    observed: (row) => blamed(row)?.observed[row],
    expected: (row) => blamed(row)?.expected[row],
    other_variables: (row) => blamedVariables(layer, row).slice(1).join(" "),
    score: (row) => scoreOf(layer, row),
    review: (row) => layer.review[row],
    note: (row) => layer.note[row],
  };
  const lines = [Object.keys(columns), ...rows.map((row) => Object.values(columns).map((read) => csvCell(read(row))))];
  const href = URL.createObjectURL(new Blob(lines.map((line) => `${line.join(",")}\n`), { type: "text/csv;charset=utf-8" }));
  html("a", { href, download: `${[network, layer.period, "list"].filter(Boolean).join("-")}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_TIME);
}

/**
 * Text that a spreadsheet would run as a formula gets an apostrophe in front. An id such as -12 stays as it is.
 * @param {string | number | null | undefined} value
 */
function csvCell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const formula = /^[\s\p{Cc}]*[=+\-@＝＋－＠]/u.test(value) && !/^-\d+(\.\d+)?$/.test(value);
  const text = formula ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
