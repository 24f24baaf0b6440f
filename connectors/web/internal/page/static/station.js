// The panel of one station: its verdict, and the evidence for it.

import { caption } from "./chart.js";
import { cells, factLine, fill, html, section, symbol, table } from "./dom.js";
import { formatCounted, formatDegrees, formatDistance, formatLike, formatNumber, formatScore } from "./format.js";
import { historyCharts } from "./history.js";
import { MEANINGS, innerRange, isFlagged, leadingVariable, nameOf } from "./layer.js";
import { profileChart } from "./profile.js";

/** @import { Neighbor } from "./neighbors.js" */
/** @import { Go } from "./route.js" */
/** @import { HistoryEntry, Layer } from "./types.js" */

/** @type {Record<string, string | undefined>} */
const BASES = {
  history: "Expected from its neighbors and from how it differed from them in the past.",
  altitude: "Expected from its neighbors and its altitude.",
  neighbors: "Expected from its neighbors alone.",
};

const MOST_NEIGHBORS_SHOWN = 100;

/**
 * @param {Layer} layer
 * @param {number} row
 * @param {Neighbor[]} neighbors
 * @param {Promise<HistoryEntry[]> | undefined} entries none if the network has a single period
 * @param {Go} go
 */
export function stationPanel(layer, row, neighbors, entries, go) {
  const status = layer.status[row];
  const shown = neighbors.slice(0, MOST_NEIGHBORS_SHOWN);
  const rows = shown.map((neighbor) => neighbor.row);
  const basis = BASES[layer.basis[row]];
  return [
    factLine(factsOf(layer, row)),
    html(
      "div",
      { class: `verdict ${status}` },
      html("p", {}, symbol(status), html("b", {}, status), html("span", { class: "muted" }, MEANINGS[status].toLowerCase())),
      layer.note[row] && html("p", { id: "sentence" }, layer.note[row]),
      status !== "unchecked" && html("p", { class: "scores" }, ...scoresOf(layer, row)),
    ),
    section("Readings", readingsTable(layer, row, rows), basis && caption(basis)),
    rows.length > 0 && section("Against its neighbors", ...profileChart(layer, row, rows)),
    entries && historySection(layer, row, entries, go),
    rows.length > 0 && section(formatCounted(neighbors.length, "neighbor"), neighborsTable(layer, row, shown, go)),
  ];
}

/**
 * @param {Layer} layer
 * @param {number} row
 */
function factsOf(layer, row) {
  const [x, y, alt] = [layer.x[row], layer.y[row], layer.alt[row]];
  const facts = layer.name[row] && layer.name[row] !== layer.id[row] ? [layer.id[row]] : [];
  if (x !== null && y !== null) {
    facts.push(layer.projected ? `${formatNumber(x)}, ${formatNumber(y)}` : `${formatDegrees(y, "NS")} ${formatDegrees(x, "EW")}`);
  }
  if (alt !== null) facts.push(`altitude ${formatNumber(alt)}`);
  if (layer.neighborhood[row]) facts.push(`neighborhood ${layer.neighborhood[row]}`);
  return facts;
}

/**
 * @param {Layer} layer
 * @param {number} row
 */
function scoresOf(layer, row) {
  const all = [{ name: "suspect", scores: layer.suspectScore }, { name: "outlier", scores: layer.outlierScore }, ...layer.methods];
  return all.flatMap(({ name, scores }) => {
    const score = scores[row];
    if (score === null) return [];
    return html("span", { title: "A score above 1 is flagged" }, `${name} score `, html(score > 1 ? "b" : "span", {}, formatScore(score)));
  });
}

/**
 * @param {Layer} layer
 * @param {number} row
 * @param {number[]} neighbors
 */
function readingsTable(layer, row, neighbors) {
  const leading = isFlagged(layer.status[row]) && leadingVariable(layer, row);
  const rows = layer.variables.map((variable) => {
    const format = formatLike(variable.observed, [row, ...neighbors]);
    const theirs = neighbors.map((neighbor) => variable.observed[neighbor]);
    const range = theirs.some((value) => value !== null) ? innerRange(theirs, 0).map(format).join(" to ") : format(null);
    const name = variable.fitted ? variable.name : html("span", { class: "muted" }, `${variable.name} (not fitted)`);
    const kind = variable === leading ? `leading ${layer.status[row]}` : undefined;
    return html("tr", { class: kind }, ...cells(name, format(variable.observed[row]), format(variable.expected[row]), range));
  });
  return table(["Variable", "Observed", "Expected", "Neighbors"], rows);
}

/**
 * @param {Layer} layer
 * @param {number} row
 * @param {Promise<HistoryEntry[]>} entries
 * @param {Go} go
 */
function historySection(layer, row, entries, go) {
  const body = html("div", { id: "history" }, caption("Loading…"));
  entries.then(
    (loaded) => fill(body, ...historyCharts(loaded, layer.period, leadingVariable(layer, row).name, go)),
    (error) => fill(body, caption(`The history cannot be loaded: ${error.message}`)),
  );
  return section("Over time", body);
}

/**
 * @param {Layer} layer
 * @param {number} row
 * @param {Neighbor[]} neighbors
 * @param {Go} go
 */
function neighborsTable(layer, row, neighbors, go) {
  const { name, observed } = leadingVariable(layer, row);
  const format = formatLike(observed, [row, ...neighbors.map((neighbor) => neighbor.row)]);
  const hasAltitude = layer.alt[row] !== null;
  const rows = neighbors.map(({ row: at, distance }) => {
    const similar = layer.id[at] === layer.mostSimilar[row] && html("small", {}, "most similar");
    const opener = html("button", { class: "station" }, symbol(layer.status[at]), html("span", {}, nameOf(layer, at)), similar);
    const figures = [formatDistance(layer, distance), ...(hasAltitude ? [formatNumber(layer.alt[at], 4)] : []), format(observed[at])];
    return html("tr", { "data-row": at, onclick: () => go({ station: layer.id[at] }) }, ...cells(opener, ...figures));
  });
  return html("div", { id: "neighbors" }, table(["Station", "Distance", ...(hasAltitude ? ["alt"] : []), name], rows));
}
