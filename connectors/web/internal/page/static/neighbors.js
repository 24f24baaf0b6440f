// Finds the stations to compare one with.

/** @import { Layer, Variable } from "./types.js" */
/** @typedef {{row: number, distance: number}} Neighbor */

export const EARTH_RADIUS_KM = 6371.0088;
export const RADIANS = Math.PI / 180;
const TIE = 1e-9;

/**
 * Lists the neighbors of the outlier check, nearest first: of the stations that have every
 * fitted variable, the k nearest and those that tie with the last (4k at most),
 * or those within the radius. Twins, alike in position and values, count once.
 * @param {Layer} layer
 * @param {number} row
 * @returns {Neighbor[]}
 */
export function neighborsOfFit(layer, row) {
  const { k, radius } = layer.settings;
  const fitted = layer.variables.filter((variable) => variable.fitted).map((variable) => variable.observed);
  const eligible = (/** @type {number} */ other) => layer.neighborhood[other] !== "" && fitted.every((values) => values[other] !== null);
  const candidates = byDistance(layer, row, eligible).filter(({ distance }) => distance <= (radius || Infinity));

  const contentOf = (/** @type {number} */ at) => [layer.fitX, layer.fitY, ...fitted].map((values) => values[at]).join();
  const seen = new Set([contentOf(row)]);
  /** @type {Neighbor[]} */
  const neighbors = [];
  for (const candidate of candidates) {
    const full = !radius && neighbors.length >= k;
    if (full && (neighbors.length >= 4 * k || candidate.distance > neighbors[k - 1].distance * (1 + TIE))) break;
    const content = contentOf(candidate.row);
    if (!seen.has(content)) neighbors.push(candidate);
    seen.add(content);
  }
  return neighbors;
}

/**
 * Lists the k nearest stations that report a variable, nearest first.
 * @param {Layer} layer
 * @param {number} row
 * @param {Variable} variable
 */
export function nearestReporting(layer, row, { observed }) {
  return byDistance(layer, row, (other) => other !== row && observed[other] !== null).slice(0, layer.settings.k);
}

/**
 * Lists the eligible stations within the layer's greatest distance, nearest first.
 * @param {Layer} layer
 * @param {number} row
 * @param {(other: number) => boolean} eligible
 * @returns {Neighbor[]}
 */
function byDistance(layer, row, eligible) {
  const [distanceTo, reach] = [measureFrom(layer, row), layer.settings["max-distance"] || Infinity];
  return [...layer.id.keys()]
    .filter(eligible)
    .map((other) => ({ row: other, distance: distanceTo(other) }))
    .filter(({ distance }) => distance <= reach)
    .sort((a, b) => a.distance - b.distance || (layer.id[a.row] < layer.id[b.row] ? -1 : 1));
}

/**
 * Measures great circles in kilometres, or straight lines on a plane.
 * @param {Layer} layer
 * @param {number} row
 * @returns {(other: number) => number}
 */
function measureFrom(layer, row) {
  const [x, y] = [layer.fitX[row] ?? NaN, layer.fitY[row] ?? NaN];
  return (other) => {
    const [dx, dy] = [(layer.fitX[other] ?? NaN) - x, (layer.fitY[other] ?? NaN) - y];
    if (layer.plane_fit || layer.settings.planar) return Math.hypot(dx, dy);
    const narrowing = Math.cos(y * RADIANS) * Math.cos((y + dy) * RADIANS);
    const haversine = Math.sin((dy * RADIANS) / 2) ** 2 + narrowing * Math.sin((dx * RADIANS) / 2) ** 2;
    return 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(haversine)));
  };
}
