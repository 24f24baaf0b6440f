// Relates world coordinates to the pixels of a viewport.

/** @import { Point } from "./types.js" */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

/** A camera never changes; moving it gives another. */
export class Camera {
  /**
   * @param {number} x the world position at the center
   * @param {number} y
   * @param {number} scale pixels per world unit
   * @param {number} width in CSS pixels
   * @param {number} height
   */
  constructor(x, y, scale, width, height) {
    this.x = x;
    this.y = y;
    this.scale = scale;
    this.width = width;
    this.height = height;
  }

  /** @param {number} x */
  screenX(x) {
    return (x - this.x) * this.scale + this.width / 2;
  }

  /** @param {number} y */
  screenY(y) {
    return (y - this.y) * this.scale + this.height / 2;
  }

  /**
   * @param {number} x on the screen
   * @param {number} y
   * @returns {Point}
   */
  world(x, y) {
    return [this.x + (x - this.width / 2) / this.scale, this.y + (y - this.height / 2) / this.scale];
  }

  /** @returns {Box} the part of the world in view */
  box() {
    const [left, top] = this.world(0, 0);
    const [right, bottom] = this.world(this.width, this.height);
    return { left, top, right, bottom };
  }

  /**
   * @param {number} dx how far the picture moves, in pixels
   * @param {number} dy
   */
  panned(dx, dy) {
    return new Camera(this.x - dx / this.scale, this.y - dy / this.scale, this.scale, this.width, this.height);
  }

  /**
   * @param {number} factor
   * @param {number} x the pixel that stays in place
   * @param {number} y
   */
  zoomed(factor, x, y) {
    const [fixedX, fixedY] = this.world(x, y);
    const [dx, dy] = [(this.x - fixedX) / factor, (this.y - fixedY) / factor];
    return new Camera(fixedX + dx, fixedY + dy, this.scale * factor, this.width, this.height);
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  resized(width, height) {
    return new Camera(this.x, this.y, this.scale, width, height);
  }

  /**
   * @param {Box} box
   * @param {number} share of the viewport that the box shall fill
   */
  fitted({ left, top, right, bottom }, share) {
    const scale = share * Math.min(this.width / (right - left), this.height / (bottom - top));
    const usable = Number.isFinite(scale) && scale > 0;
    return new Camera((left + right) / 2, (top + bottom) / 2, usable ? scale : this.scale, this.width, this.height);
  }
}

/**
 * The box around points. Those with an unknown coordinate are passed over.
 * @param {Iterable<Point>} points
 * @returns {Box}
 */
export function boxAround(points) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const [x, y] of points) {
    if (Number.isNaN(x + y)) continue;
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return box;
}

/**
 * @param {Box} outer
 * @param {Box} inner
 */
export function encloses(outer, inner) {
  return outer.left <= inner.left && outer.top <= inner.top && outer.right >= inner.right && outer.bottom >= inner.bottom;
}

/**
 * @param {Box} a
 * @param {Box} b
 */
export function overlap(a, b) {
  return a.left <= b.right && b.left <= a.right && a.top <= b.bottom && b.top <= a.bottom;
}
