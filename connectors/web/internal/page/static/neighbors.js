// Finds the stations that one was compared with, by the rule that made the layer.

/** @import { Layer } from "./types.js" */
/** @typedef {{row: number, distance: number}} Neighbor */

export const EARTH_RADIUS_KM = 6371.0088;
export const RADIANS = Math.PI / 180;
const TIE = 1e-9;

/**
 * Lists a station's neighbors, nearest first: of the stations that have every
 * fitted variable, the k nearest and those that tie with the last (4k at most),
 * or those within the radius. Twins, alike in position and values, count once.
 * @param {Layer} layer
 * @param {number} row
 * @returns {Neighbor[]}
 */
export function neighborsOf(layer, row) {
  if (!layer.neighborhood[row]) return [];
  const { k, radius } = layer.settings;
  const reach = Math.min(radius || Infinity, layer.settings["max-distance"] || Infinity);
  const fitted = layer.variables.filter((variable) => variable.fitted).map((variable) => variable.observed);
  const distanceTo = measureFrom(layer, row);

  /** @type {Neighbor[]} */
  const candidates = [];
  layer.neighborhood.forEach((neighborhood, other) => {
    if (!neighborhood || fitted.some((values) => values[other] === null)) return;
    const distance = distanceTo(other);
    if (distance <= reach) candidates.push({ row: other, distance });
  });
  candidates.sort((a, b) => a.distance - b.distance || (layer.id[a.row] < layer.id[b.row] ? -1 : 1));

  const contentOf = (/** @type {number} */ at) => [layer.x, layer.y, ...fitted].map((values) => values[at]).join();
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
 * Measures great circles in kilometres, or straight lines on a plane.
 * @param {Layer} layer
 * @param {number} row
 * @returns {(other: number) => number}
 */
function measureFrom(layer, row) {
  const [x, y] = [layer.x[row] ?? NaN, layer.y[row] ?? NaN];
  return (other) => {
    const [dx, dy] = [(layer.x[other] ?? NaN) - x, (layer.y[other] ?? NaN) - y];
    if (layer.projected || layer.settings.planar) return Math.hypot(dx, dy);
    const narrowing = Math.cos(y * RADIANS) * Math.cos((y + dy) * RADIANS);
    const haversine = Math.sin((dy * RADIANS) / 2) ** 2 + narrowing * Math.sin((dx * RADIANS) / 2) ** 2;
    return 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(haversine)));
  };
}
