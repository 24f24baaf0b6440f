// Decides how each station looks. Its status also shows in its shape and size, so color is never the only cue.

import { html, symbol } from "./dom.js";
import { GROUPS, groupSymbol, groupWords } from "./filter.js";
import { formatNumber } from "./format.js";
import { STATUSES, innerRange, isContinuing, isFlagged, scoreOf } from "./layer.js";

/** @import { Layer, Numbers, Status } from "./types.js" */

/** @typedef {{status: Status, sizeClass: number, fill: string, faded?: boolean}} Mark Its size class, from 0 to 3, rises with the score. */
/** @typedef {{marks: Mark[], rows: number[][]}} Symbology The rows that bear each mark, in the order of drawing. */
/** @typedef {{key: string, label: string, values: Numbers}} Measure A column to color by. */

const VIRIDIS = ["#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"];
const SIZE_CLASS_SCORES = [1.5, 2.5, 5];

/** The share of values at either end that lies beyond the color scale, so that one gross value cannot flatten it. */
const CLIPPED_SHARE = 0.02;
const FADED_OPACITY = 0.22;

/**
 * A color of the style raster, which follows the reader's choice of light or dark.
 * @param {string} name
 */
export function themeColor(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/**
 * @param {Layer} layer
 * @returns {Measure[]}
 */
export function measuresOf(layer) {
  return [
    { key: "suspect_score", label: "suspect score", values: layer.suspectScore },
    { key: "outlier_score", label: "outlier score", values: layer.outlierScore },
    ...layer.variables.map(({ name, observed }) => ({ key: name, label: name, values: observed })),
    { key: "alt", label: "altitude", values: layer.alt },
  ].filter(({ values }) => values.some((value) => value !== null));
}

/**
 * @param {Layer} layer
 * @param {Measure | undefined} measure to color by, in place of the status
 * @param {(row: number) => boolean} passes the reader's filters; the other stations fade
 * @returns {Symbology}
 */
export function symbologyOf(layer, measure, passes) {
  const fillOf = measure ? fillByMeasure(measure) : fillByStatus(layer);
  /** @type {Map<string, {mark: Mark, rows: number[]}>} */
  const groups = new Map();
  layer.status.forEach((status, row) => {
    const faded = !passes(row);
    const mark = { status, sizeClass: faded ? 0 : sizeClassOf(layer, row), fill: fillOf(row), faded };
    const key = status + mark.sizeClass + mark.fill + faded;
    if (!groups.has(key)) groups.set(key, { mark, rows: [] });
    groups.get(key)?.rows.push(row);
  });
  const height = (/** @type {Mark} */ mark) => mark.sizeClass - 10 * STATUSES.indexOf(mark.status) - (mark.faded ? 100 : 0);
  const ordered = [...groups.values()].sort((a, b) => height(a.mark) - height(b.mark));
  return { marks: ordered.map(({ mark }) => mark), rows: ordered.map(({ rows }) => rows) };
}

/**
 * @param {Layer} layer
 * @param {number} row
 */
function sizeClassOf(layer, row) {
  if (!isFlagged(layer.status[row])) return 0;
  const score = scoreOf(layer, row) ?? 0;
  return SIZE_CLASS_SCORES.filter((least) => score >= least).length;
}

/** @param {Layer} layer */
function fillByStatus(layer) {
  const [suspect, silent, outlier, ok, unchecked, pale] = ["suspect", "silent", "outlier", "ok", "map", "suspect-pale"].map(themeColor);
  const fills = { suspect, silent, outlier, ok, unchecked };
  return (/** @type {number} */ row) => (isContinuing(layer, row) ? pale : fills[layer.status[row]]);
}

/** @param {Measure} measure */
function fillByMeasure({ values }) {
  const [low, high] = innerRange(values, CLIPPED_SHARE);
  const blank = themeColor("map");
  return (/** @type {number} */ row) => {
    const value = values[row];
    if (value === null) return blank;
    const step = Math.floor((VIRIDIS.length * (value - low)) / (high - low || 1));
    return VIRIDIS[Math.max(0, Math.min(VIRIDIS.length - 1, step))];
  };
}

/**
 * The radius of a circle that stays clear of a station's mark.
 * @param {Layer} layer
 * @param {number} row
 * @param {number} dot the radius of a station that is ok
 */
export function clearanceOf(layer, row, dot) {
  return markRadius({ status: layer.status[row], sizeClass: sizeClassOf(layer, row) }, dot) + 3;
}

/**
 * @param {Pick<Mark, "status" | "sizeClass">} mark
 * @param {number} dot
 */
function markRadius({ status, sizeClass }, dot) {
  if (!isFlagged(status)) return status === "silent" ? dot + 1.5 : dot;
  return (1.35 * dot + 0.7) * (1 + 0.2 * sizeClass) * (status === "suspect" ? 1.4 : 1);
}

/**
 * Draws a mark on a small canvas of its own.
 * @param {Mark} mark
 * @param {number} dot the radius of a station that is ok
 * @param {number} density device pixels per CSS pixel
 */
export function drawSprite(mark, dot, density) {
  const radius = markRadius(mark, dot);
  const { color, width } = rimOf(mark, dot);
  const size = Math.ceil((2 * radius + 1.5 * width) * density);
  const context = contextOf(html("canvas", { width: size, height: size }), { willReadFrequently: true });
  context.setTransform(density, 0, 0, density, size / 2, size / 2);
  if (mark.status === "suspect") {
    for (const [x, y] of [[0, -radius], [radius, 0], [0, radius], [-radius, 0]]) context.lineTo(x, y);
    context.closePath();
  } else if (mark.status === "silent") {
    for (const arm of [0.7 * radius, -0.7 * radius]) {
      context.moveTo(-arm, -0.7 * radius);
      context.lineTo(arm, 0.7 * radius);
    }
  } else {
    context.arc(0, 0, radius, 0, 2 * Math.PI);
  }
  Object.assign(context, { fillStyle: mark.fill, strokeStyle: color, lineWidth: width });
  if (mark.fill === themeColor("ok")) context.globalAlpha = Math.min(1, dot / 1.6); // a crowd recedes behind the flagged
  if (mark.faded) context.globalAlpha = FADED_OPACITY;
  context.fill();
  if (width > 0) context.stroke();
  return context;
}

/**
 * @param {Mark} mark
 * @param {number} dot
 */
function rimOf({ status, fill }, dot) {
  const thinning = Math.min(1, dot / 3);
  if (status === "silent") return { color: themeColor("silent"), width: 0.8 + thinning };
  if (!isFlagged(status)) return { color: themeColor("ok"), width: fill === themeColor("map") ? thinning : 0 };
  if (fill === themeColor(status)) return { color: themeColor("map"), width: thinning };
  return { color: themeColor(status === "suspect" ? "suspect" : "ink"), width: 2 * thinning };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {CanvasRenderingContext2DSettings} [settings]
 */
export function contextOf(canvas, settings) {
  const context = canvas.getContext("2d", settings);
  if (context) return context;
  throw new Error("this browser cannot draw on a canvas");
}

/**
 * @param {Layer} layer
 * @param {Measure | undefined} measure
 */
export function legendOf(layer, measure) {
  if (!measure) {
    const words = groupWords(layer);
    const keys = GROUPS.filter((group) => group !== "ok" && group !== "unchecked").flatMap((group) =>
      words[group] ? html("p", { title: words[group].meaning }, symbol(groupSymbol(group)), words[group].label) : [],
    );
    return [...keys, html("p", { class: "aside" }, "larger marks have higher scores")];
  }
  const swatches = VIRIDIS.map((color) => {
    const swatch = html("span");
    swatch.style.background = color;
    return swatch;
  });
  const [low, high] = innerRange(measure.values, CLIPPED_SHARE).map((value) => formatNumber(value, 3));
  return [
    html("p", {}, low, html("span", { class: "ramp" }, ...swatches), high),
    html("p", { class: "meaning" }, "diamonds are suspects, ringed circles outliers"),
  ];
}
