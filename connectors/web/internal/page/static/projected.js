// Projects a layer once, so that drawing it is only scaling and shifting.

import { boxAround } from "./camera.js";

/** @import { Box } from "./camera.js" */
/** @import { Projection } from "./projection.js" */
/** @import { Layer, Point } from "./types.js" */

/**
 * @typedef {object} ProjectedLayer
 * @property {Layer} layer
 * @property {Projection} projection
 * @property {Float64Array} x NaN for a station without a position
 * @property {Float64Array} y
 * @property {Outline[]} outlines
 * @property {Box} box around the stations
 */

/** @typedef {{id: string, rings: Point[][], box: Box}} Outline One polygon of a neighborhood, or a line of the base map. */

const MOST_REPETITIONS = 32;

/**
 * @param {Layer} layer
 * @param {Projection} projection
 * @returns {ProjectedLayer}
 */
export function projectLayer(layer, projection) {
  const points = layer.x.map((x, row) => projection.forward(projection.unwrap(x ?? NaN), layer.y[row] ?? NaN));
  const outlines = layer.neighborhoods.flatMap(({ id, shape = [] }) =>
    shape.map((polygon) => {
      const { left, right } = boxAround(polygon.flat());
      const shift = projection.unwrap((left + right) / 2) - (left + right) / 2; // a polygon moves as a whole
      const rings = polygon.map((ring) => ring.map(([x, y]) => projection.forward(x + shift, y)));
      return { id, rings, box: boxAround(rings.flat()) };
    }),
  );
  return {
    layer,
    projection,
    x: Float64Array.from(points, ([x]) => x),
    y: Float64Array.from(points, ([, y]) => y),
    outlines,
    box: boxAround(points),
  };
}

/**
 * The world repeats from west to east. This returns the repetition of x that lies nearest to an anchor.
 * @param {Projection} projection
 * @param {number} x
 * @param {number} anchor
 */
function wrapNear({ turn }, x, anchor) {
  const turns = Math.round((x - anchor) / turn);
  return turns ? x - turns * turn : x;
}

/**
 * Where a station lies as seen from an anchor: across the antimeridian, if that is nearer.
 * @param {ProjectedLayer} world
 * @param {number} row
 * @param {number} anchor a world x
 * @returns {Point}
 */
export function wrappedPosition({ x, y, projection }, row, anchor) {
  return [wrapNear(projection, x[row], anchor), y[row]];
}

/**
 * The shifts along x that bring a repetition of a box into view.
 * @param {Box} view
 * @param {Box} box
 * @param {number} turn the world's width
 */
export function shiftsIntoView(view, box, turn) {
  if (box.top > view.bottom || box.bottom < view.top) return [];
  if (turn === Infinity) return box.left > view.right || box.right < view.left ? [] : [0];
  const [first, last] = [Math.ceil((view.left - box.right) / turn), Math.floor((view.right - box.left) / turn)];
  return Array.from({ length: Math.min(last - first + 1, MOST_REPETITIONS) }, (_, i) => (first + i) * turn);
}

/**
 * Finds the station nearest to a point, favoring the flagged, which are drawn larger and on top.
 * @param {ProjectedLayer} world
 * @param {Point} point
 * @param {number} reach
 * @returns {number} its row, or -1
 */
export function stationNear({ x, y, layer, projection }, [pointX, pointY], reach) {
  let [nearest, least] = [-1, Infinity];
  for (let row = 0; row < x.length; row++) {
    const [dx, dy] = [Math.abs(wrapNear(projection, x[row], pointX) - pointX), Math.abs(y[row] - pointY)];
    if (!(dx <= reach && dy <= reach)) continue;
    const favor = { suspect: 0.4, silent: 0.2, outlier: 0.3, ok: 0, unchecked: 0 }[layer.status[row]];
    const distance = Math.hypot(dx, dy) - favor * reach;
    if (distance < least) [nearest, least] = [row, distance];
  }
  return nearest;
}
