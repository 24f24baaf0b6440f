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

/** @typedef {{id: string, rings: Point[][], box: Box}} Outline One polygon of a neighborhood. */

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
 * Where a station lies as seen from another: across the edge of the world, if that is nearer.
 * @param {ProjectedLayer} world
 * @param {number} row
 * @param {number} from
 * @returns {Point}
 */
export function wrappedPosition({ x, y, projection, layer }, row, from) {
  const turns = layer.settings.planar ? 0 : Math.round((x[row] - x[from]) / projection.turn);
  return [turns ? x[row] - turns * projection.turn : x[row], y[row]];
}

/**
 * Finds the station nearest to a point, favoring the flagged, which are drawn larger and on top.
 * @param {ProjectedLayer} world
 * @param {Point} point
 * @param {number} reach
 * @returns {number} its row, or -1
 */
export function stationNear({ x, y, layer }, [pointX, pointY], reach) {
  let [nearest, least] = [-1, Infinity];
  for (let row = 0; row < x.length; row++) {
    const [dx, dy] = [Math.abs(x[row] - pointX), Math.abs(y[row] - pointY)];
    if (!(dx <= reach && dy <= reach)) continue;
    const favor = { suspect: 0.4, outlier: 0.3, ok: 0, unchecked: 0 }[layer.status[row]];
    const distance = Math.hypot(dx, dy) - favor * reach;
    if (distance < least) [nearest, least] = [row, distance];
  }
  return nearest;
}
