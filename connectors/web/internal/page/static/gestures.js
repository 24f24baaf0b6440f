// Turns mouse, touch and keys on the map into moves.

/** @import { Point } from "./types.js" */

/**
 * @typedef {object} Moves Positions are in the element's CSS pixels.
 * @property {(dx: number, dy: number) => void} pan
 * @property {(factor: number, at?: Point) => void} zoom
 * @property {() => void} showAll
 * @property {(at: Point, reach: number) => void} tap
 * @property {(at: Point | undefined) => void} hover
 */

/** A press that travels less than this many pixels is a tap. */
const TAP_TRAVEL = 6;
const KEY_STEP = 80;
export const ZOOM_STEP = 1.6;
export const MOUSE_REACH = 9;
const FINGER_REACH = 20;

/**
 * @param {HTMLElement} element
 * @param {Moves} moves
 */
export function listenForGestures(element, moves) {
  /** @type {Map<number, Point>} */
  const pressed = new Map();
  let travel = 0;
  /** @type {(event: MouseEvent) => Point} */
  const at = (event) => [event.offsetX, event.offsetY];

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    travel = pressed.size === 0 ? 0 : Infinity;
    pressed.set(event.pointerId, at(event));
  });
  element.addEventListener("pointermove", (event) => {
    if (!pressed.has(event.pointerId)) return moves.hover(at(event));
    const before = pinchOf(pressed);
    const after = pinchOf(pressed.set(event.pointerId, at(event)));
    const [dx, dy] = [after.center[0] - before.center[0], after.center[1] - before.center[1]];
    travel += Math.hypot(dx, dy);
    if (travel < TAP_TRAVEL) return;
    moves.pan(dx, dy);
    if (before.spread > 0 && after.spread > 0) moves.zoom(after.spread / before.spread, after.center);
  });
  element.addEventListener("pointerup", (event) => {
    const reach = event.pointerType === "touch" ? FINGER_REACH : MOUSE_REACH;
    if (pressed.delete(event.pointerId) && travel < TAP_TRAVEL) moves.tap(at(event), reach);
  });
  element.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  element.addEventListener("pointerleave", () => moves.hover(undefined));
  element.addEventListener("dblclick", (event) => moves.zoom(2, at(event)));
  element.addEventListener("keydown", (event) => moveByKey(event, moves));
  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      moves.zoom(2 ** (-pixels / (event.ctrlKey ? 100 : 300)), at(event)); // a pinch on a trackpad comes with ctrl
    },
    { passive: false },
  );
}

/**
 * The middle of the first two pointers, and their distance.
 * @param {Map<number, Point>} pressed
 * @returns {{center: Point, spread: number}}
 */
function pinchOf(pressed) {
  const [[x0, y0], [x1, y1] = [x0, y0]] = pressed.values();
  return { center: [(x0 + x1) / 2, (y0 + y1) / 2], spread: Math.hypot(x1 - x0, y1 - y0) };
}

/**
 * @param {KeyboardEvent} event
 * @param {Moves} moves
 */
function moveByKey(event, moves) {
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = {
    ArrowLeft: () => moves.pan(KEY_STEP, 0),
    ArrowRight: () => moves.pan(-KEY_STEP, 0),
    ArrowUp: () => moves.pan(0, KEY_STEP),
    ArrowDown: () => moves.pan(0, -KEY_STEP),
    "+": () => moves.zoom(ZOOM_STEP),
    "=": () => moves.zoom(ZOOM_STEP),
    "-": () => moves.zoom(1 / ZOOM_STEP),
    0: moves.showAll,
  };
  const action = actions[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}
