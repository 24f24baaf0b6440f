// Draws what lies over the stations: the chosen one among its neighbors, and names.

import { encloses, overlap } from "./camera.js";
import { isFlagged, nameOf } from "./layer.js";
import { clearanceOf, themeColor } from "./marks.js";
import { wrappedPosition } from "./projected.js";
import { traceOutlines } from "./raster.js";

/** @import { Box, Camera } from "./camera.js" */
/** @import { Selected } from "./selected.js" */
/** @import { Point } from "./types.js" */
/** @import { Raster } from "./raster.js" */
/** @import { ProjectedLayer } from "./projected.js" */

/** @typedef {{color: string, size: number, weight?: number, align?: CanvasTextAlign}} TextStyle */

const SELECTION_GAP = 2;
const MOST_NAMES = 45;
const LONGEST_NAME = 28;

/**
 * Writes text with a halo, so that it reads on any ground.
 * @param {CanvasRenderingContext2D} context
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {TextStyle} style
 */
export function writeOnMap(context, text, x, y, style) {
  setTextStyle(context, style);
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {TextStyle} style
 */
function setTextStyle(context, { color, size, weight = 400, align = "left" }) {
  const font = `${weight} ${size}px ${themeColor("font")}`;
  Object.assign(context, { font, fillStyle: color, textAlign: align, textBaseline: "middle" });
  Object.assign(context, { strokeStyle: themeColor("map"), lineWidth: 3, lineJoin: "round" });
}

/**
 * Tints a neighborhood.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {ProjectedLayer} world
 * @param {string} id
 */
export function drawNeighborhood(context, camera, world, id) {
  traceOutlines(context, camera, world.projection.turn, world.outlines.filter((outline) => outline.id === id));
  Object.assign(context, { fillStyle: themeColor("tint"), strokeStyle: themeColor("ok"), lineWidth: 1 });
  context.fill("evenodd");
  context.stroke();
}

/**
 * Makes a function that places a station on the screen. The selected station's
 * neighbors lie on its side of the antimeridian, and any other nearest to the center.
 * @param {Camera} camera
 * @param {ProjectedLayer} world
 * @param {Selected | undefined} selected
 * @returns {(row: number) => Point}
 */
function screenPositions(camera, world, selected) {
  return (row) => {
    const anchor = selected?.neighbors.includes(row) ? wrappedPosition(world, selected.row, camera.x)[0] : camera.x;
    const [x, y] = wrappedPosition(world, row, anchor);
    return [camera.screenX(x), camera.screenY(y)];
  };
}

/**
 * Draws a line from the selected station to each neighbor, clear of their marks.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {ProjectedLayer} world
 * @param {number} dot the radius of a station that is ok
 * @param {Selected} selected
 */
export function drawNeighborLines(context, camera, world, dot, selected) {
  const positionOf = screenPositions(camera, world, selected);
  const [x0, y0] = positionOf(selected.row);
  context.beginPath();
  for (const neighbor of selected.neighbors) {
    const [x1, y1] = positionOf(neighbor);
    const length = Math.hypot(x1 - x0, y1 - y0);
    const from = (clearanceOf(world.layer, selected.row, dot) + SELECTION_GAP) / length;
    const to = 1 - clearanceOf(world.layer, neighbor, dot) / length;
    if (!(from < to)) continue;
    context.moveTo(x0 + from * (x1 - x0), y0 + from * (y1 - y0));
    context.lineTo(x0 + to * (x1 - x0), y0 + to * (y1 - y0));
  }
  Object.assign(context, { strokeStyle: themeColor("ok"), lineWidth: 1 });
  context.stroke();
}

/**
 * Circles the chosen station, its neighbors, and the station that the reader points at.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {ProjectedLayer} world
 * @param {Raster} raster
 * @param {Selected | undefined} selected
 * @param {number} pointed a row, or -1
 */
export function drawRings(context, camera, world, raster, selected, pointed) {
  const positionOf = screenPositions(camera, world, selected);
  /** @type {(row: number, gap: number, lineWidth: number) => void} */
  const ring = (row, gap, lineWidth) => {
    context.beginPath();
    context.arc(...positionOf(row), clearanceOf(world.layer, row, raster.dot) + gap, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: themeColor("ink"), lineWidth });
    context.stroke();
  };
  for (const row of selected?.neighbors ?? []) ring(row, -0.5, 1.1);
  if (selected) ring(selected.row, SELECTION_GAP, 2.2);
  if (pointed >= 0) ring(pointed, SELECTION_GAP, 1.5);
}

/**
 * Labels the chosen station and its neighbors with their readings, then others
 * with their names as far as there is room.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {ProjectedLayer} world
 * @param {Raster} raster
 * @param {Selected | undefined} selected
 */
export function drawLabels(context, camera, world, raster, selected) {
  const { layer } = world;
  const [ink, muted] = [themeColor("ink"), themeColor("muted")];
  const involved = selected ? [selected.row, ...selected.neighbors] : [];
  const named = stationsToLabel(world, raster.rows).filter((row) => !involved.includes(row));
  const place = labelPlacer(context, camera, world, screenPositions(camera, world, selected), raster.dot, [...involved, ...named]);
  const shortName = (/** @type {number} */ row) => {
    const name = nameOf(layer, row);
    return name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
  };
  if (selected) {
    place(selected.row, `${selected.variable.name} ${selected.reading(selected.row)}`, SELECTION_GAP + 5, { color: ink, size: 13, weight: 700 });
    for (const row of selected.neighbors) place(row, selected.reading(row), 3, { color: ink, size: 11.5, weight: 500 });
  }
  for (const row of named) {
    const color = layer.status[row] === "suspect" && !selected ? ink : muted;
    place(row, shortName(row), 1, { color, size: 10.5 });
  }
}

/**
 * All stations if they are few, else the flagged, else the suspects, else none.
 * @param {ProjectedLayer} world
 * @param {number[]} rows the most pressing last
 */
function stationsToLabel({ layer }, rows) {
  const pressing = rows.slice(-MOST_NAMES - 1).reverse();
  const choices = [
    pressing,
    pressing.filter((row) => isFlagged(layer.status[row])),
    pressing.filter((row) => layer.status[row] === "suspect"),
  ];
  return choices.find((choice) => choice.length <= MOST_NAMES) ?? [];
}

/**
 * Makes a function that puts a label beside a station, on the first side that is free.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {ProjectedLayer} world
 * @param {(row: number) => Point} positionOf
 * @param {number} dot the radius of a station that is ok
 * @param {number[]} avoided stations that no label may cover
 * @returns {(row: number, text: string, margin: number, style: TextStyle) => void}
 */
function labelPlacer(context, camera, world, positionOf, dot, avoided) {
  /** @type {(row: number, dx: number, dy: number, halfWidth: number, halfHeight: number) => Box} */
  const boxAt = (row, dx, dy, halfWidth, halfHeight) => {
    const [centerX, centerY] = positionOf(row);
    const [x, y] = [centerX + dx, centerY + dy];
    return { left: x - halfWidth, right: x + halfWidth, top: y - halfHeight, bottom: y + halfHeight };
  };
  const taken = avoided.map((row) => boxAt(row, 0, 0, 4, 4));
  const view = { left: 0, top: 0, right: camera.width, bottom: camera.height };
  return (row, text, margin, style) => {
    if (!encloses(view, boxAt(row, 0, 0, 0, 0))) return;
    const gap = clearanceOf(world.layer, row, dot) + margin;
    setTextStyle(context, style);
    const [halfWidth, halfHeight] = [context.measureText(text).width / 2, style.size / 2 + 1];
    const sides = [[gap + halfWidth, 0], [-gap - halfWidth, 0], [0, -gap - halfHeight], [0, gap + halfHeight]];
    const box = sides
      .map(([dx, dy]) => boxAt(row, dx, dy, halfWidth, halfHeight))
      .find((side) => encloses(view, side) && !taken.some((other) => overlap(side, other)));
    if (!box) return;
    taken.push(box);
    writeOnMap(context, text, box.left, box.top + halfHeight, style);
  };
}
