// Draws the base map: tiles if there are any, a graticule and a scale bar.

import { niceStep, ticksEvery } from "./chart.js";
import { formatCount, formatDegrees, formatNumber } from "./format.js";
import { themeColor } from "./marks.js";
import { EARTH_RADIUS_KM, RADIANS } from "./neighbors.js";
import { writeOnMap } from "./overlay.js";

/** @import { Camera } from "./camera.js" */
/** @import { Projection } from "./projection.js" */

const GRID_SPACING = 110;
const TILE_SIZE = 256;
const DEEPEST_TILES = 18;
const KEPT_TILES = 300;

/**
 * The graticule's lines in view, each with its place on the screen.
 * @param {Camera} camera
 * @param {Projection} projection
 */
export function graticule(camera, { geographic, forward, inverse }) {
  const { left, top, right, bottom } = camera.box();
  const [[west, north], [east, south]] = [inverse(left, top), inverse(right, bottom)];
  const rough = ((east - west) * GRID_SPACING) / camera.width;
  const step = geographic && rough > 10 ? ([15, 30].find((wide) => wide >= rough) ?? 60) : niceStep(rough);
  /** @type {(value: number, hemispheres: "EW" | "NS") => string} */
  const label = (value, hemispheres) => (geographic ? formatDegrees(value, hemispheres) : formatNumber(value, 9));
  const pole = geographic ? 90 : Infinity;
  return {
    columns: ticksEvery(step, west, east).map((x) => ({ at: camera.screenX(forward(x, 0)[0]), label: label(x, "EW") })),
    rows: ticksEvery(step, Math.max(south, -pole), Math.min(north, pole)).map((y) => ({
      at: camera.screenY(forward(0, y)[1]),
      label: label(y, "NS"),
    })),
  };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {ReturnType<typeof graticule>} lines
 */
export function drawGraticule(context, camera, { columns, rows }) {
  context.fillStyle = themeColor("graticule");
  for (const { at } of columns) context.fillRect(Math.round(at), 0, 1, camera.height);
  for (const { at } of rows) context.fillRect(0, Math.round(at), camera.width, 1);
}

/**
 * Labels the graticule along the edges, clear of the scale bar.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {ReturnType<typeof graticule>} lines
 */
export function labelGraticule(context, camera, { columns, rows }) {
  const style = { color: themeColor("muted"), size: 10 };
  for (const { at, label } of columns) {
    if (at < camera.width - 170) writeOnMap(context, label, at + 4, camera.height - 9, style);
  }
  for (const { at, label } of rows) {
    if (at > 14 && at < camera.height - 20) writeOnMap(context, label, 5, at - 7, style);
  }
}

/**
 * Draws a bar that is true from west to east at the center of the map.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {Projection} projection
 */
export function drawScaleBar(context, camera, { geographic, turn, inverse }) {
  const latitude = inverse(camera.x, camera.y)[1];
  const perUnit = geographic ? (2 * Math.PI * EARTH_RADIUS_KM * Math.cos(latitude * RADIANS)) / turn : 1;
  const { top, bottom } = camera.box();
  if (geographic && (Math.abs(latitude) > 89 || bottom - top > 90)) return; // no one length holds across such a view
  const length = niceStep((32 * perUnit) / camera.scale);
  const pixels = (length / perUnit) * camera.scale;
  const [left, base, color] = [camera.width - 12 - pixels, camera.height - 8, themeColor("muted")];
  context.fillStyle = color;
  context.fillRect(left, base, pixels, 1);
  for (const end of [left, left + pixels - 1]) context.fillRect(end, base - 4, 1, 4);
  const label = (length < 1 ? formatNumber(length) : formatCount(length)) + (geographic ? " km" : "");
  writeOnMap(context, label, left - 5, base - 1, { color, size: 10, align: "right" });
}

/** Background tiles in Web Mercator. */
export class Tiles {
  /** @type {Map<string, HTMLImageElement>} from the least to the most recently used */
  #images = new Map();

  /**
   * @param {string} template
   * @param {() => void} onLoad
   */
  constructor(template, onLoad) {
    this.template = template;
    this.onLoad = onLoad;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   */
  draw(context, camera) {
    const level = Math.max(0, Math.min(DEEPEST_TILES, Math.round(Math.log2((360 * camera.scale) / TILE_SIZE))));
    const [count, span] = [2 ** level, 360 / 2 ** level];
    const { left, top, right, bottom } = camera.box();
    const indexOf = (/** @type {number} */ position) => Math.floor((position + 180) / span);
    context.globalAlpha = 0.6; // the stations stay the main thing
    for (let y = Math.max(0, indexOf(top)); y <= Math.min(count - 1, indexOf(bottom)); y++) {
      for (let x = indexOf(left); x <= indexOf(right); x++) {
        const image = this.#image(level, ((x % count) + count) % count, y);
        if (!image.complete || image.naturalWidth === 0) continue;
        const [x0, x1] = [x, x + 1].map((edge) => Math.round(camera.screenX(edge * span - 180)));
        const [y0, y1] = [y, y + 1].map((edge) => Math.round(camera.screenY(edge * span - 180)));
        context.drawImage(image, x0, y0, x1 - x0, y1 - y0);
      }
    }
    context.globalAlpha = 1;
  }

  /**
   * @param {number} z
   * @param {number} x
   * @param {number} y
   */
  #image(z, x, y) {
    const url = this.template.replaceAll("{z}", `${z}`).replaceAll("{x}", `${x}`).replaceAll("{y}", `${y}`);
    const image = this.#images.get(url) ?? Object.assign(new Image(), { onload: this.onLoad, src: url });
    this.#images.delete(url);
    this.#images.set(url, image);
    const [oldest] = this.#images.keys();
    if (this.#images.size > KEPT_TILES) this.#images.delete(oldest);
    return image;
  }
}
