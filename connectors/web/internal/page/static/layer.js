// Names the columns that the page uses, and answers simple questions about a layer's stations.

/** @import { Layer, Numbers, Status, View } from "./types.js" */

/** @type {Status[]} From the most to the least pressing. */
export const STATUSES = ["suspect", "outlier", "ok", "unchecked"];

/** @type {Record<Status, string>} */
export const MEANINGS = {
  suspect: "This period’s value looks wrong",
  outlier: "Unlike all of its neighbors",
  ok: "In line with its neighbors",
  unchecked: "Could not be checked",
};

/**
 * A column that the view lacks, as in a layer of an older version, is unknown throughout.
 * @param {View} view
 */
export function layerOf(view) {
  const texts = (/** @type {string} */ name) => view.texts[name] ?? view.x.map(() => "");
  const numbers = (/** @type {string} */ name) => view.numbers[name] ?? view.x.map(() => null);
  const methods = ["ernst", "filzmoser", "lof"].filter((name) => view.settings.method?.includes(name) && view.numbers[`${name}_score`]);
  return {
    ...view,
    id: texts("id"),
    name: texts("name"),
    alt: numbers("alt"),
    neighborhood: texts("neighborhood"),
    status: /** @type {Status[]} */ (texts("status")),
    note: texts("note"),
    mostSimilar: texts("most_similar"),
    topVariable: texts("top_variable"),
    basis: texts("basis"),
    outlierScore: numbers("outlier_score"),
    suspectScore: numbers("suspect_score"),
    globalOutlier: numbers("global_outlier"),
    methods: methods.map((name) => ({ name, scores: numbers(`${name}_score`) })),
    variables: (view.variables ?? []).map((name) => ({
      name,
      fitted: Boolean(view.fitted?.includes(name)),
      observed: numbers(name),
      expected: numbers(`expected_${name}`),
    })),
  };
}

/** @param {Status} status */
export function isFlagged(status) {
  return status === "suspect" || status === "outlier";
}

/**
 * @param {Layer} layer
 * @param {number} row
 */
export function nameOf(layer, row) {
  return layer.name[row] || layer.id[row];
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
 * The variable that drives a station's verdict, or else the first.
 * @param {Layer} layer
 * @param {number} row
 */
export function leadingVariable(layer, row) {
  const top = layer.topVariable[row];
  const named = (/** @type {string} */ name) => layer.variables.find((variable) => variable.name === name);
  return named(top) ?? named(`var_${top}`) ?? layer.variables[0];
}

/**
 * The values that leave a share of the known ones below and the same share above.
 * @param {Numbers} values
 * @param {number} share
 * @returns {[low: number, high: number]}
 */
export function innerRange(values, share) {
  const sorted = new Float64Array(values.filter((value) => value !== null)).sort();
  const cut = Math.floor(share * sorted.length);
  return [sorted[cut] ?? 0, sorted[sorted.length - 1 - cut] ?? 0];
}
