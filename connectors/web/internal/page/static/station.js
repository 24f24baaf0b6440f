// The panel of one station: its verdict, and the evidence for it.

import { caption } from "./chart.js";
import { cells, factLine, fill, html, section, symbol, table } from "./dom.js";
import { groupOf, groupSymbol } from "./filter.js";
import { formatCounted, formatDegrees, formatDistance, formatLike, formatNumber, formatScore } from "./format.js";
import { historyCharts, scoresChart } from "./history.js";
import { MEANINGS, USUAL_RANGE, blamedVariables, decodeTexts, innerRange, isContinuing, nameOf } from "./layer.js";
import { profileChart } from "./profile.js";
import { reviewForm } from "./review.js";

/** @import { Child } from "./dom.js" */
/** @import { Go } from "./route.js" */
/** @import { Selected } from "./selected.js" */
/** @import { HistoryEntry, Layer } from "./types.js" */

/** @type {Record<string, string | undefined>} */
const BASES = {
  history: "Expected from its neighbors and from how it differed from them in the past.",
  altitude: "Expected from its neighbors and its altitude.",
  neighbors: "Expected from its neighbors alone.",
};

const MOST_NEIGHBORS_SHOWN = 100;

/**
 * @param {string} network
 * @param {Layer} layer
 * @param {Selected} selected
 * @param {HistoryEntry[] | Promise<HistoryEntry[]> | undefined} history none if the network has a single period
 * @param {Go} go
 */
export function stationPanel(network, layer, selected, history, go) {
  const { row, variable } = selected;
  const rows = selected.neighbors.slice(0, MOST_NEIGHBORS_SHOWN);
  const reported = layer.status[row] !== "silent";
  const neighborsTitle = selected.ofFit ? formatCounted(selected.neighbors.length, "neighbor") : `The nearest that report ${variable.name}`;
  const drawHistory = (/** @type {HistoryEntry[]} */ entries) => historyCharts(entries, layer.period, layer.variables, variable, go);
  return [
    factLine(factsOf(layer, row)),
    verdictBox(layer, row),
    history && section(`${variable.name} over time`, onceLoaded("history", history, drawHistory)),
    reported && section("Readings", readingsTable(layer, row, rows, go), readingsCaption(layer, row)),
    reported && layer.period !== "undated" && section("Review", ...reviewForm(network, layer, row, variable.name)),
    reported && rows.length > 0 && section("Against its neighbors", ...profileChart(layer, row, rows, variable)),
    rows.length > 0 && section(neighborsTitle, neighborsTable(layer, selected, go)),
    history && section("Scores over time", onceLoaded("scores", history, (entries) => scoresChart(entries, layer.period, go))),
    reported && html("details", { id: "columns" }, html("summary", {}, "All columns"), columnsTable(layer, row)),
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
function verdictBox(layer, row) {
  const [status, reason, review] = [layer.status[row], layer.reason[row], layer.review[row]];
  const age = isContinuing(layer, row) ? `since ${layer.since[row]}` : layer.since[row] && "new in this period";
  const tags = [...new Set([reason, review])].filter(Boolean).map((text) => html("span", { class: "tag" }, text));
  const methods = [{ name: "suspect", scores: layer.suspectScore }, { name: "outlier", scores: layer.outlierScore }, ...layer.methods];
  const scores = methods.flatMap(({ name, scores: { [row]: score } }) => {
    if (score === null) return [];
    return html("span", { title: "A score above 1 is flagged" }, `${name} score `, html(score > 1 ? "b" : "span", {}, formatScore(score)));
  });
  const heading = [symbol(groupSymbol(groupOf(layer, row))), html("b", {}, status)];
  return html(
    "div",
    { class: `verdict ${status}` },
    html("p", {}, ...heading, html("span", { id: "age" }, age || MEANINGS[status].toLowerCase()), ...tags),
    layer.note[row] && html("p", { id: "sentence" }, layer.note[row]),
    scores.length > 0 && html("p", { class: "scores" }, ...scores),
  );
}

/**
 * A part that waits for the history, unless that is at hand.
 * @param {string} id
 * @param {HistoryEntry[] | Promise<HistoryEntry[]>} history
 * @param {(entries: HistoryEntry[]) => Child[]} draw
 */
function onceLoaded(id, history, draw) {
  if (Array.isArray(history)) return html("div", { id }, ...draw(history));
  const body = html("div", { id, class: "waiting" }, caption("Loading…"));
  history
    .then(draw, (error) => [caption(`The history cannot be loaded: ${error.message}`)])
    .then((children) => {
      fill(body, ...children);
      body.className = "";
    });
  return body;
}

/**
 * @param {Layer} layer
 * @param {number} row
 * @param {number[]} neighbors
 * @param {Go} go
 */
function readingsTable(layer, row, neighbors, go) {
  const blamed = blamedVariables(layer, row);
  const rows = layer.variables.flatMap(({ name, observed, expected, usualError, flag }, i) => {
    if (observed[row] === null) return [];
    const format = formatLike(observed, [row, ...neighbors]);
    const theirs = neighbors.map((neighbor) => observed[neighbor]);
    const range = theirs.some((value) => value !== null) ? innerRange(theirs, 0).map(format).join(" to ") : format(null);
    const error = usualError[row];
    const expectation = html("span", {}, format(expected[row]), error !== null && html("small", {}, ` ±${format(USUAL_RANGE * error)}`));
    const label = html(
      "button",
      { id: `reading-${i}`, class: "station", title: `Show ${name}`, onclick: () => go({ chart: name }) },
      html("span", {}, name),
      !["", "ok"].includes(flag[row]) && html("small", {}, flag[row]),
    );
    const kind = blamed.includes(name) ? `leading ${layer.status[row]}` : undefined;
    return html("tr", { class: kind }, ...cells(label, format(observed[row]), expectation, range));
  });
  return rows.length > 0 && table(["Variable", "Observed", "Expected", "Neighbors"], rows);
}

/**
 * @param {Layer} layer
 * @param {number} row
 */
function readingsCaption({ variables, basis }, row) {
  const missing = variables.filter(({ observed }) => observed[row] === null).map(({ name }) => name);
  const sentences = [
    BASES[basis[row]],
    variables.some(({ usualError }) => usualError[row] !== null) && "± gives the usual range.",
    missing.length > 0 && `Not reported: ${missing.join(", ")}.`,
  ];
  return caption(sentences.filter(Boolean).join(" "));
}

/**
 * @param {Layer} layer
 * @param {Selected} selected
 * @param {Go} go
 */
function neighborsTable(layer, { row, neighbors, distances, variable, reading }, go) {
  const hasAltitude = layer.alt[row] !== null;
  const rows = neighbors.slice(0, MOST_NEIGHBORS_SHOWN).map((at, i) => {
    const similar = layer.id[at] === layer.mostSimilar[row] && html("small", {}, "most similar");
    const opener = html("button", { class: "station" }, symbol(groupSymbol(groupOf(layer, at))), html("span", {}, nameOf(layer, at)), similar);
    const figures = [formatDistance(layer, distances[i]), ...(hasAltitude ? [formatNumber(layer.alt[at], 4)] : []), reading(at)];
    return html("tr", { "data-row": at, onclick: () => go({ station: layer.id[at], chart: variable.name }) }, ...cells(opener, ...figures));
  });
  return html("div", { id: "neighbors" }, table(["Station", "Distance", ...(hasAltitude ? ["alt"] : []), variable.name], rows));
}

/**
 * The station's row as the files hold it, so that a column shows even if no other part of the page knows it.
 * @param {Layer} layer
 * @param {number} row
 */
function columnsTable({ columns, texts, numbers, booleans }, row) {
  const rows = columns.flatMap((name) => {
    const [coded, number] = Object.hasOwn(texts, name) ? [texts[name], null] : [undefined, numbers[name]?.[row]];
    const text = coded && decodeTexts(Array.isArray(coded) ? [coded[row]] : { ...coded, codes: coded.codes[row] })?.[0];
    const value = text || (number != null && (booleans.includes(name) ? String(number === 1) : formatNumber(number, 12)));
    return value ? html("tr", {}, ...cells(name, value)) : [];
  });
  return table(["Column", "Value"], rows);
}
