// Scales, axes and frames for the small SVG charts.

import { html, svg } from "./dom.js";
import { formatNumber } from "./format.js";

/** @import { Child } from "./dom.js" */
/** @typedef {(value: number) => number} Scale */

export const CHART_WIDTH = 348;
export const PLOT_LEFT = 34;
export const PLOT_RIGHT = CHART_WIDTH - 6;

/**
 * @param {number} low
 * @param {number} high
 * @param {number} from the pixel of low
 * @param {number} to the pixel of high
 * @returns {Scale}
 */
export function linearScale(low, high, from, to) {
  return (value) => (high > low ? from + ((to - from) * (value - low)) / (high - low) : (from + to) / 2);
}

/**
 * The least of 1, 2, 5, 10, 20, … that is at least rough.
 * @param {number} rough
 */
export function niceStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
}

/**
 * The multiples of step from low to high.
 * @param {number} step
 * @param {number} low
 * @param {number} high
 */
export function ticksEvery(step, low, high) {
  const first = Math.ceil(low / step);
  const length = Math.min(200, Math.floor(high / step) - first + 1) || 0;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

/**
 * @param {number} low
 * @param {number} high
 * @param {number} most
 */
export function niceTicks(low, high, most) {
  return ticksEvery(niceStep((high - low) / most), low, high);
}

/**
 * @param {string} description for those who cannot see it
 * @param {number} height
 * @param {...Child} children
 */
export function chart(description, height, ...children) {
  return svg("svg", { class: "chart", viewBox: `0 0 ${CHART_WIDTH} ${height}`, role: "img", "aria-label": description }, ...children);
}

/**
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {"start" | "middle" | "end"} anchor
 * @param {string} [kind]
 */
export function chartText(text, x, y, anchor, kind) {
  return svg("text", { x, y, "text-anchor": anchor, class: kind }, text);
}

/**
 * Rules the plot at the ticks and labels them on its left.
 * @param {Scale} y
 * @param {number[]} ticks
 */
export function axisLeft(y, ticks) {
  const inThousands = ticks.some((tick) => Math.abs(tick) >= 1e4);
  const label = (/** @type {number} */ tick) => (inThousands && tick !== 0 ? `${formatNumber(tick / 1e3)}k` : formatNumber(tick));
  return ticks.flatMap((tick) => [
    svg("path", { class: "rule", d: `M${PLOT_LEFT} ${y(tick)}H${PLOT_RIGHT}` }),
    chartText(label(tick), PLOT_LEFT - 5, y(tick) + 3.5, "end"),
  ]);
}

/**
 * @param {Scale} x
 * @param {number[]} ticks
 * @param {number} bottom
 */
export function axisBottom(x, ticks, bottom) {
  return ticks.flatMap((tick) => [
    svg("path", { class: "axis", d: `M${x(tick)} ${bottom}v3` }),
    chartText(formatNumber(tick), x(tick), bottom + 14, "middle"),
  ]);
}

/**
 * A line through the points, broken where one is missing. A lone point shows as a dot.
 * @param {([x: number, y: number] | null)[]} points
 */
export function linePath(points) {
  return points.map((point, i) => (!point ? "" : points[i - 1] ? `L${point}` : `M${point}h0`)).join("");
}

/**
 * The area between two lines, broken where a point is missing. A lone point shows as a narrow bar.
 * @param {([x: number, y0: number, y1: number] | null)[]} points
 */
export function areaPath(points) {
  return points
    .map((point, i) => {
      if (!point || points[i - 1]) return "";
      const end = points.indexOf(null, i);
      const run = points.slice(i, end < 0 ? undefined : end).filter((each) => each !== null);
      if (run.length === 1) return `M${point[0] - 2} ${point[1]}h4V${point[2]}h-4z`;
      return `M${[...run.map(([x, y0]) => [x, y0]), ...run.reverse().map(([x, , y1]) => [x, y1])].join("L")}z`;
    })
    .join("");
}

/**
 * Explains a chart's marks.
 * @param {...[mark: string | SVGElement, label: string]} keys a mark is a class, or an element within 18 × 8 pixels
 */
export function chartKey(...keys) {
  const shapeOf = (/** @type {string} */ kind) => (kind.includes("dots") ? "M9 4h0" : kind === "band" ? "M1 0h16v8H1z" : "M1 4h16");
  const sample = (/** @type {string | SVGElement} */ mark) =>
    svg("svg", { viewBox: "0 0 18 8", "aria-hidden": true }, typeof mark === "string" ? svg("path", { class: mark, d: shapeOf(mark) }) : mark);
  return html("p", { class: "key" }, ...keys.map(([mark, label]) => html("span", {}, sample(mark), label)));
}

/** @param {string} text */
export function caption(text) {
  return html("p", { class: "caption" }, text);
}
