// Paints the base map, the outlines and the stations on a raster larger than the
// viewport. Panning then only shifts a picture, however many stations there are.

import { drawGraticule, graticule } from "./basemap.js";
import { encloses } from "./camera.js";
import { html } from "./dom.js";
import { drawGeography } from "./geography.js";
import { contextOf, drawSprite, themeColor } from "./marks.js";
import { shiftsIntoView } from "./projected.js";

/** @import { Camera } from "./camera.js" */
/** @import { Symbology } from "./marks.js" */
/** @import { Outline, ProjectedLayer } from "./projected.js" */

/** The raster's margin on each side, as a share of the viewport. */
const MARGIN = 0.3;

/** Above this many marks, writing pixels is faster than a drawImage call for each. */
const MOST_CANVAS_MARKS = 3000;

export class Raster {
  #context = contextOf(html("canvas"), { willReadFrequently: true });
  /** @type {Camera | undefined} */
  #camera;

  /** @type {number[]} The stations on the raster, the most pressing last. */
  rows = [];
  /** The radius of a station that is ok. */
  dot = 3;
  /** How long the last painting took, in milliseconds. */
  cost = 0;

  discard() {
    this.#camera = undefined;
  }

  get blank() {
    return !this.#camera;
  }

  /**
   * Whether the raster shows all that the camera sees, and sharply.
   * @param {Camera} camera
   */
  covers(camera) {
    return this.#camera?.scale === camera.scale && encloses(this.#camera.box(), camera.box());
  }

  /**
   * @param {Camera} view
   * @param {ProjectedLayer} world
   * @param {Symbology} symbology
   * @param {number} density device pixels per CSS pixel
   * @param {boolean} tiled whether tiles take the place of the base map
   */
  paint(view, world, symbology, density, tiled) {
    const started = performance.now();
    const padded = (/** @type {number} */ size) => size + 2 * Math.round(MARGIN * size);
    const camera = view.resized(padded(view.width), padded(view.height));
    const context = this.#context;
    sizeCanvas(context, camera, density);
    const { left, top, right, bottom } = camera.box();
    const { x, y, projection } = world;
    const shifts = shiftsIntoView(camera.box(), world.box, projection.turn);
    const inView = (/** @type {number} */ row, /** @type {number} */ shift) =>
      x[row] + shift >= left && x[row] + shift <= right && y[row] >= top && y[row] <= bottom;
    const groups = symbology.rows.map((rows) => rows.filter((row) => shifts.some((shift) => inView(row, shift))));
    this.rows = /** @type {number[]} */ ([]).concat(...groups);
    this.dot = dotRadius(camera, world, this.rows.length);

    context.lineWidth = 1 / density; // a hairline, which is the fastest to draw
    if (projection.geographic && !tiled) drawGeography(context, camera, projection);
    if (!tiled) drawGraticule(context, camera, graticule(camera, projection));
    traceOutlines(context, camera, projection.turn, world.outlines);
    context.strokeStyle = themeColor("neighborhood");
    context.globalAlpha = this.dot < 1.3 ? 0.5 : 1; // fainter in a crowd
    context.stroke();
    context.globalAlpha = 1;

    context.resetTransform();
    const pixels = this.rows.length > MOST_CANVAS_MARKS ? context.getImageData(0, 0, context.canvas.width, context.canvas.height) : null;
    symbology.marks.forEach((mark, m) => {
      if (groups[m].length === 0) return;
      const sprite = drawSprite(mark, this.dot, density);
      const size = sprite.canvas.width;
      const spritePixels = sprite.getImageData(0, 0, size, size);
      for (const shift of shifts) {
        for (const row of groups[m]) {
          if (!inView(row, shift)) continue;
          const cornerX = Math.round(camera.screenX(x[row] + shift) * density - size / 2);
          const cornerY = Math.round(camera.screenY(y[row]) * density - size / 2);
          if (pixels) blit(pixels, spritePixels, cornerX, cornerY);
          else context.drawImage(sprite.canvas, cornerX, cornerY);
        }
      }
    });
    if (pixels) context.putImageData(pixels, 0, 0);
    this.#camera = camera;
    this.cost = performance.now() - started;
  }

  /**
   * Shows the raster where the camera now sees it.
   * @param {CanvasRenderingContext2D} target
   * @param {Camera} camera
   * @param {number} density
   */
  show(target, camera, density) {
    if (!this.#camera) return;
    const { left, top } = this.#camera.box();
    const snap = (/** @type {number} */ position) => Math.round(position * density) / density;
    const { canvas } = this.#context;
    const zoom = camera.scale / this.#camera.scale / density;
    target.drawImage(canvas, snap(camera.screenX(left)), snap(camera.screenY(top)), canvas.width * zoom, canvas.height * zoom);
  }
}

/**
 * Clears a canvas and makes it take the camera's CSS pixels.
 * @param {CanvasRenderingContext2D} context
 * @param {{width: number, height: number}} camera
 * @param {number} density
 */
export function sizeCanvas(context, camera, density) {
  const [width, height] = [Math.round(camera.width * density), Math.round(camera.height * density)];
  if (context.canvas.width !== width || context.canvas.height !== height) Object.assign(context.canvas, { width, height });
  context.setTransform(density, 0, 0, density, 0, 0);
  context.clearRect(0, 0, camera.width + 1, camera.height + 1);
}

/**
 * Begins a path along those of the outlines that are in view. Points within a pixel of the last are left out.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {number} turn the world's width
 * @param {Outline[]} outlines
 */
export function traceOutlines(context, camera, turn, outlines) {
  const view = camera.box();
  context.beginPath();
  for (const { rings, box } of outlines) {
    for (const shift of shiftsIntoView(view, box, turn)) {
      for (const ring of rings) {
        let [lastX, lastY] = [Infinity, Infinity];
        for (let i = 0; i < ring.length; i++) {
          const x = camera.screenX(ring[i][0] + shift);
          const y = camera.screenY(ring[i][1]);
          if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1 && i < ring.length - 1) continue;
          if (i === 0) context.moveTo(x, y);
          else context.lineTo(x, y);
          lastX = x;
          lastY = y;
        }
      }
    }
  }
}

/**
 * Sizes the marks by the room that each station has.
 * @param {Camera} camera
 * @param {ProjectedLayer} world
 * @param {number} count
 */
function dotRadius(camera, { box }, count) {
  const width = Math.min(camera.width, (box.right - box.left) * camera.scale);
  const height = Math.min(camera.height, (box.bottom - box.top) * camera.scale);
  const spacing = Math.max(width, Math.sqrt(width * height * count), height) / Math.max(count, 1);
  return Math.max(0.7, Math.min(3.8, 0.5 + 0.11 * spacing));
}

/**
 * Lays a sprite over the pixels. One that would cross the edge, far out of view, is dropped.
 * @param {ImageData} pixels
 * @param {ImageData} sprite
 * @param {number} left
 * @param {number} top
 */
function blit({ data, width, height }, { data: ink, width: size }, left, top) {
  if (left < 0 || top < 0 || left + size > width || top + size > height) return;
  for (let line = 0, from = 0; line < size; line++) {
    for (let to = 4 * ((top + line) * width + left), end = to + 4 * size; to < end; to += 4, from += 4) {
      const over = ink[from + 3];
      if (over === 0) continue;
      const alpha = over + (data[to + 3] * (255 - over)) / 255;
      const share = over / alpha;
      data[to] += (ink[from] - data[to]) * share;
      data[to + 1] += (ink[from + 1] - data[to + 1]) * share;
      data[to + 2] += (ink[from + 2] - data[to + 2]) * share;
      data[to + 3] = alpha;
    }
  }
}
