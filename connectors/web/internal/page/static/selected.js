// The station that is open, with the variable and the neighbors that its evidence is drawn from.

import { formatLike } from "./format.js";
import { blamedVariables, leadingVariable } from "./layer.js";
import { nearestReporting, neighborsOfFit } from "./neighbors.js";

/** @import { Route } from "./route.js" */
/** @import { Layer } from "./types.js" */
/** @typedef {ReturnType<typeof selectedAt>} Selected */

/**
 * A value is judged against the stations that report its variable, and a whole
 * row against the neighbors of the fit. So a suspect shows the former, and so
 * does any station once the reader chooses a variable.
 * @param {Layer} layer
 * @param {number} row
 * @param {Route} route
 */
export function selectedAt(layer, row, route) {
  const wanted = route.chart || (blamedVariables(layer, row).includes(route.variable) ? route.variable : "");
  const variable = layer.variables.find(({ name }) => name === wanted) ?? leadingVariable(layer, row);
  const ofFit = layer.status[row] !== "suspect" && layer.neighborhood[row] !== "" && !route.chart;
  const nearby = ofFit ? neighborsOfFit(layer, row) : nearestReporting(layer, row, variable);
  const neighbors = nearby.map((neighbor) => neighbor.row);
  const format = formatLike(variable.observed, [row, ...neighbors]);
  return {
    row,
    variable,
    neighbors,
    distances: nearby.map(({ distance }) => distance),
    ofFit,
    reading: (/** @type {number} */ at) => format(variable.observed[at]),
  };
}
