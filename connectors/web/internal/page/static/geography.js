// Draws the land, the lakes and the borders that are built into the page.

import { boxAround } from "./camera.js";
import { byId } from "./dom.js";
import { themeColor } from "./marks.js";
import { traceOutlines } from "./raster.js";

/** @import { Camera } from "./camera.js" */
/** @import { Outline } from "./projected.js" */
/** @import { Projection } from "./projection.js" */
/** @import { Point } from "./types.js" */

/** @typedef {Record<"land" | "lakes" | "countries" | "states", Outline[]>} Geography */

const STEPS_PER_DEGREE = 100;

/** The lines are good to a few kilometres. Between these scales, in pixels per degree of latitude, they fade out. */
const FADE_START = 1200;
const FADE_END = 3000;
const BOLD_BORDERS_SCALE = 20;

/** @type {WeakMap<Projection, Geography>} */
const geographies = new WeakMap();

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {Projection} projection
 */
export function drawGeography(context, camera, projection) {
  const strength = Math.min(1, (FADE_END - camera.scale) / (FADE_END - FADE_START));
  if (strength <= 0) return;
  context.save();
  const { land, lakes, countries, states } = geographyIn(projection);
  /** @type {(outlines: Outline[], stroke: string, fill?: string) => void} */
  const draw = (outlines, stroke, fill) => {
    traceOutlines(context, camera, projection.turn, outlines);
    context.globalAlpha = fill === "map" ? 1 : strength;
    context.fillStyle = themeColor(fill ?? "map");
    if (fill) context.fill("evenodd");
    Object.assign(context, { globalAlpha: strength, strokeStyle: themeColor(stroke) });
    context.stroke();
  };
  Object.assign(context, { globalAlpha: strength, fillStyle: themeColor("water") });
  const [north, south] = [90, -90].map((pole) => Math.max(0, Math.min(camera.height, camera.screenY(projection.forward(0, pole)[1]))));
  context.fillRect(0, north, camera.width, south - north);
  draw(land, "coast", "map");
  draw(lakes, "coast", "water");
  if (camera.scale > BOLD_BORDERS_SCALE) context.lineWidth = 1.5; // apart from the neighborhoods' hairlines
  draw(states, "state");
  draw(countries, "border");
  context.restore();
}

/**
 * Decodes and projects the lines when they are first needed.
 * @param {Projection} projection
 */
function geographyIn(projection) {
  const known = geographies.get(projection);
  if (known) return known;
  /** @type {Record<keyof Geography, string[]>} */
  const encoded = JSON.parse(byId("geography").textContent);
  const project = (/** @type {string[]} */ lines) =>
    lines.map((line) => {
      const points = decodePolyline(line).map(([lon, lat]) => projection.forward(lon, lat));
      return { id: "", rings: [points], box: boxAround(points) };
    });
  const [land, lakes, countries, states] = [encoded.land, encoded.lakes, encoded.countries, encoded.states].map(project);
  const geography = { land, lakes, countries, states };
  geographies.set(projection, geography);
  return geography;
}

/**
 * Reads an encoded polyline: the differences between points, each as a zigzag
 * number in groups of five bits, with 63 added to make a letter of each group.
 * @param {string} text
 */
function decodePolyline(text) {
  /** @type {Point[]} */
  const points = [];
  let at = 0;
  const next = () => {
    let bits = 0;
    for (let shift = 0, group = 32; group & 32; shift += 5) {
      group = text.charCodeAt(at++) - 63;
      bits |= (group & 31) << shift;
    }
    return bits & 1 ? ~(bits >> 1) : bits >> 1;
  };
  for (let x = 0, y = 0; at < text.length; ) {
    x += next();
    y += next();
    points.push([x / STEPS_PER_DEGREE, y / STEPS_PER_DEGREE]);
  }
  return points;
}
