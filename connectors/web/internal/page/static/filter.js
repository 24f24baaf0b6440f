// Groups a layer's stations by what they ask of the operator, and applies the reader's filters.

import { MEANINGS, blamedVariables, isContinuing, isFlagged } from "./layer.js";

/** @import { Route } from "./route.js" */
/** @import { Layer } from "./types.js" */

/** @typedef {"new" | "continuing" | "silent" | "outlier" | "ok" | "unchecked"} Group */

/** @type {Group[]} From the most to the least pressing. */
export const GROUPS = ["new", "continuing", "silent", "outlier", "ok", "unchecked"];

/** @type {WeakMap<Layer, string[]>} Each station's name and id, made at the first search. */
const searchTexts = new WeakMap();

/**
 * @param {Layer} layer
 * @param {number} row
 * @returns {Group}
 */
export function groupOf(layer, row) {
  const status = layer.status[row];
  return status !== "suspect" ? status : isContinuing(layer, row) ? "continuing" : "new";
}

/**
 * The class that gives a group its symbol.
 * @param {Group} group
 */
export function groupSymbol(group) {
  return group === "new" ? "suspect" : group === "continuing" ? "suspect continuing" : group;
}

/**
 * The words for each group. An undated layer, or one of an older version, does not tell whether a suspect is new.
 * @param {Layer} layer
 * @returns {Record<Group, {label: string, heading: string, meaning: string} | undefined>}
 */
export function groupWords(layer) {
  const dated = layer.period !== "undated" && layer.status.every((status, row) => status !== "suspect" || layer.since[row]);
  return {
    new: dated
      ? { label: "new", heading: "New suspects", meaning: "A value looks wrong, and none did in the period before" }
      : { label: "suspect", heading: "Suspects", meaning: MEANINGS.suspect },
    continuing: dated ? { label: "continuing", heading: "Continuing suspects", meaning: "A suspect since an earlier period" } : undefined,
    silent: dated || layer.silent ? { label: "silent", heading: "Silent stations", meaning: MEANINGS.silent } : undefined,
    outlier: { label: "outlier", heading: "Outliers", meaning: MEANINGS.outlier },
    ok: { label: "ok", heading: "Ok", meaning: MEANINGS.ok },
    unchecked: { label: "unchecked", heading: "Unchecked", meaning: MEANINGS.unchecked },
  };
}

/**
 * The groups that the list holds. In an address, "suspect" stands for the new and the continuing.
 * @param {Route} route
 */
export function shownGroups(route) {
  return route.show.replace("suspect", "new,continuing").split(",");
}

/**
 * Tests a station against the chosen variable and reason. A flagged station
 * passes if the variable is to blame, and any other if it reports the variable.
 * @param {Layer} layer
 * @param {Route} route
 * @returns {(row: number) => boolean}
 */
export function filterOf(layer, { variable, reason }) {
  const observed = layer.variables.find(({ name }) => name === variable)?.observed;
  const concerns = (/** @type {number} */ row) =>
    isFlagged(layer.status[row]) ? blamedVariables(layer, row).includes(variable) : observed?.[row] != null;
  return (row) => (!reason || layer.reason[row] === reason) && (!variable || concerns(row));
}

/**
 * The rows of the list. A search runs over all stations, whatever the filters.
 * @param {Layer} layer
 * @param {Route} route
 */
export function listedRows(layer, route) {
  const [rows, wanted] = [[...layer.id.keys()], searchForm(route.search.trim())];
  if (!wanted) {
    const [shown, passes] = [shownGroups(route), filterOf(layer, route)];
    return rows.filter((row) => shown.includes(groupOf(layer, row)) && passes(row));
  }
  const texts = searchTexts.get(layer) ?? layer.id.map((id, row) => searchForm(`${layer.name[row]} ${id}`));
  searchTexts.set(layer, texts);
  return rows.filter((row) => texts[row].includes(wanted));
}

/**
 * Drops case and accents.
 * @param {string} text
 */
export function searchForm(text) {
  return text.normalize("NFD").replace(/\p{Mark}/gu, "").toLowerCase();
}
