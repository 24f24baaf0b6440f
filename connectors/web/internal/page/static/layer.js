// Names the columns that the page uses, and answers simple questions about a layer's stations.

/** @import { Layer, Numbers, Status, Texts, Variable, View } from "./types.js" */

/** @type {Status[]} From the most to the least pressing. */
export const STATUSES = ["suspect", "silent", "outlier", "ok", "unchecked"];

/** @type {Record<Status, string>} */
export const MEANINGS = {
  suspect: "A value looks wrong",
  silent: "Usually reports, but did not",
  outlier: "Unlike all of its neighbors",
  ok: "In line with its neighbors",
  unchecked: "Could not be checked",
};

/** @type {Record<Status, string>} How the health grid writes a status. */
export const STATUS_LETTERS = { suspect: "s", silent: "-", outlier: "x", ok: "o", unchecked: "u" };

/** The usual range lies within this many usual errors of the expected value. */
export const USUAL_RANGE = 2;

/**
 * The silent stations follow the layer's own rows. A column that the view lacks,
 * as in a layer of an older version, is unknown throughout.
 * @param {View} view
 */
export function layerOf(view) {
  const silent = view.silent ?? [];
  const texts = (/** @type {string} */ name, ofSilent = silent.map(() => "")) =>
    (decodeTexts(view.texts[name]) ?? view.x.map(() => "")).concat(ofSilent);
  const numbers = (/** @type {string} */ name) => (view.numbers[name] ?? view.x.map(() => null)).concat(silent.map(() => null));
  const methods = ["ernst", "filzmoser", "lof"].filter((name) => view.settings.method?.includes(name) && view.numbers[`${name}_score`]);
  const [x, y] = [view.x.concat(silent.map(({ x }) => x ?? null)), view.y.concat(silent.map(({ y }) => y ?? null))];
  const converted = view.plane_fit && !view.projected;
  return {
    ...view,
    x,
    y,
    fitX: converted ? numbers("x") : x, // the coordinates in which the fit measured distances
    fitY: converted ? numbers("y") : y,
    id: texts("id", silent.map(({ id }) => id)),
    name: texts("name", silent.map(({ name }) => name ?? "")),
    alt: numbers("alt"),
    neighborhood: texts("neighborhood"),
    status: /** @type {Status[]} */ (texts("status", silent.map(() => "silent"))),
    note: texts("note", silent.map(({ last }) => (last ? `It last reported in ${last}.` : ""))),
    reason: texts(view.names.reason),
    since: texts(view.names.since),
    review: texts(view.names.review),
    mostSimilar: texts("most_similar"),
    topVariable: texts("top_variable"),
    basis: texts("basis"),
    outlierScore: numbers("outlier_score"),
    suspectScore: numbers("suspect_score"),
    globalOutlier: numbers("global_outlier"),
    methods: methods.map((name) => ({ name, scores: numbers(`${name}_score`) })),
    variables: view.variables.map((variable) => ({
      name: variable.name,
      column: variable.column,
      fitted: variable.fitted,
      observed: numbers(variable.column),
      expected: numbers(variable.expected),
      usualError: numbers(variable.usual_error),
      flag: texts(variable.flag),
    })),
  };
}

/** @param {Texts | undefined} texts */
export function decodeTexts(texts) {
  if (!texts || Array.isArray(texts)) return texts;
  return Array.from(texts.codes, (code) => texts.labels[code.charCodeAt(0) - 65]);
}

/** @param {Status} status */
export function isFlagged(status) {
  return status === "suspect" || status === "outlier";
}

/** @param {string | undefined} flag of one value */
export function isFault(flag) {
  return flag === "suspect" || flag === "impossible";
}

/**
 * Whether a station was a suspect in an earlier period too, and has been ever since.
 * @param {Layer} layer
 * @param {number} row
 */
export function isContinuing(layer, row) {
  return layer.status[row] === "suspect" && layer.since[row] !== "" && layer.since[row] !== layer.period;
}

/**
 * @param {Layer} layer
 * @param {number} row
 */
export function nameOf(layer, row) {
  return layer.name[row] || layer.id[row];
}

/**
 * The period in which a silent station last reported, if that is known.
 * @param {Layer} layer
 * @param {number} row
 */
export function lastReportOf(layer, row) {
  return layer.silent?.[row - layer.id.length + layer.silent.length]?.last ?? "";
}

/**
 * The score behind a station's status: for one that is ok, the higher of the two.
 * @param {Layer} layer
 * @param {number} row
 */
export function scoreOf(layer, row) {
  const [suspect, outlier] = [layer.suspectScore[row], layer.outlierScore[row]];
  if (layer.status[row] === "suspect" || outlier === null) return suspect;
  return layer.status[row] === "outlier" ? outlier : Math.max(suspect ?? 0, outlier);
}

/**
 * The variable that drives a station's verdict, or else the first that it reports.
 * @param {Layer} layer
 * @param {number} row
 * @returns {Variable}
 */
export function leadingVariable({ variables, topVariable }, row) {
  return (
    variables.find(({ name }) => name === topVariable[row]) ?? variables.find(({ observed }) => observed[row] !== null) ?? variables[0]
  );
}

/**
 * The names of the variables behind a station's status, the leading one first.
 * @param {Layer} layer
 * @param {number} row
 */
export function blamedVariables(layer, row) {
  if (!isFlagged(layer.status[row])) return [];
  const faulty = layer.variables.filter(({ flag }) => isFault(flag[row])).map(({ name }) => name);
  return [...new Set([layer.topVariable[row], ...faulty])].filter(Boolean);
}

/**
 * The values that leave a share of the known ones below and the same share above.
 * @param {Numbers} values
 * @param {number} share
 * @returns {[low: number, high: number]}
 */
export function innerRange(values, share) {
  const sorted = new Float64Array(values.filter((value) => value !== null)).sort();
  const cut = Math.min(Math.floor(share * sorted.length), (sorted.length - 1) >> 1);
  return [sorted[cut] ?? 0, sorted[sorted.length - 1 - cut] ?? 0];
}
