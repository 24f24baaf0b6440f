// Projects positions. ProjectedLayer coordinates have y pointing down, like the screen's.

import { RADIANS } from "./neighbors.js";

/** @import { Layer, Point } from "./types.js" */

/**
 * @typedef {object} Projection
 * @property {boolean} geographic
 * @property {number} turn the world's width, or Infinity on a plane
 * @property {(x: number) => number} unwrap adds 360° east of the antimeridian, for a network that straddles it
 * @property {(x: number, y: number) => Point} forward
 * @property {(x: number, y: number) => Point} inverse
 */

const MERCATOR_LIMIT = 85.0511;

/**
 * Chooses a projection that suits the layer. Without tiles it is equirectangular,
 * true to shape at the middle latitude, which also has room for the poles.
 * @param {Layer} layer
 * @param {boolean} tiled
 * @returns {Projection}
 */
export function projectionFor(layer, tiled) {
  if (layer.projected) {
    return { geographic: false, turn: Infinity, unwrap: (x) => x, forward: (x, y) => [x, -y], inverse: (x, y) => [x, -y] };
  }
  const west = westernEdge(layer);
  const unwrap = (/** @type {number} */ lon) => (lon < west ? lon + 360 : lon);
  if (tiled) return { geographic: true, turn: 360, unwrap, forward: toMercator, inverse: fromMercator };

  const latitudes = new Float64Array(layer.y.filter((lat) => lat !== null)).sort();
  const middle = (latitudes[0] + latitudes[latitudes.length - 1]) / 2 || 0;
  const squeeze = Math.max(0.2, Math.cos(middle * RADIANS));
  return {
    geographic: true,
    turn: 360 * squeeze,
    unwrap,
    forward: (lon, lat) => [lon * squeeze, -lat],
    inverse: (x, y) => [x / squeeze, -y],
  };
}

/**
 * Where to cut the globe: at the antimeridian, unless the stations leave a much wider gap elsewhere.
 * @param {Layer} layer
 */
function westernEdge(layer) {
  const longitudes = new Float64Array(layer.x.filter((lon) => lon !== null)).sort();
  let widest = longitudes[0] + 360 - longitudes[longitudes.length - 1] + 60;
  let edge = -Infinity;
  for (let i = 1; i < longitudes.length; i++) {
    const gap = longitudes[i] - longitudes[i - 1];
    if (gap > widest) [widest, edge] = [gap, longitudes[i] - gap / 2];
  }
  return edge;
}

/** @type {Projection["forward"]} */
function toMercator(lon, lat) {
  const bounded = Math.max(-MERCATOR_LIMIT, Math.min(MERCATOR_LIMIT, lat));
  return [lon, -Math.asinh(Math.tan(bounded * RADIANS)) / RADIANS];
}

/** @type {Projection["inverse"]} */
function fromMercator(x, y) {
  return [x, Math.atan(Math.sinh(-y * RADIANS)) / RADIANS];
}
