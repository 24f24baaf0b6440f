// The panel of the fit: its warnings, and the paper's diagnostic plots.

import {
  CHART_WIDTH, PLOT_LEFT, PLOT_RIGHT, axisBottom, axisLeft, caption, chart, chartKey, chartText, linearScale, niceTicks,
} from "./chart.js";
import { boxAround } from "./camera.js";
import { factLine, html, section, svg } from "./dom.js";
import { formatCounted, formatDistance, formatNumber } from "./format.js";
import { innerRange } from "./layer.js";

/** @import { Ellipse, Layer, Numbers, Point, TargetPlane } from "./types.js" */

/** How many bins of the histogram lie below the cutoff. */
const BINS_TO_CUTOFF = 16;

/** Scores above this are drawn at the edge, so that one gross value does not squeeze all others. */
const HIGHEST_PLOTTED_SCORE = 3;
const MOST_ELLIPSES = 300;
const MOST_LOADINGS = 8;

/** @param {Layer} layer */
export function fitPanel(layer) {
  const { lambda, alpha, k, radius } = layer.settings;
  const facts = [
    formatCounted(layer.counts.stations, "station"),
    formatCounted(layer.neighborhoods.length, "neighborhood"),
    `λ ${lambda}`,
    `α ${alpha}`,
    radius ? `radius ${formatDistance(layer, radius)}` : `k ${k}`,
  ];
  const warnings = (layer.warnings ?? []).map((warning) => html("li", {}, warning));
  return [
    factLine(facts),
    section("Warnings", warnings.length > 0 ? html("ul", { id: "warnings" }, ...warnings) : caption("None.")),
    layer.cutoff > 0 && section("Next distances", ...distanceHistogram(layer)),
    layer.plane && section("Covariances of the neighborhoods", ...ellipsePlot(layer, layer.plane)),
    ...layer.methods.map(({ name, scores }) => section(`${name} against ssMRCD`, ...distancePlot(layer, name, scores))),
  ];
}

/** @param {Numbers} scores */
function highestPlotted(scores) {
  return Math.max(1.25, Math.min(HIGHEST_PLOTTED_SCORE, innerRange(scores, 0)[1]));
}

/** @param {Layer} layer */
function distanceHistogram({ outlierScore, cutoff }) {
  const counts = Array.from({ length: Math.ceil(highestPlotted(outlierScore) * BINS_TO_CUTOFF) }, () => 0);
  for (const score of outlierScore) {
    if (score !== null) counts[Math.max(0, Math.min(counts.length, Math.ceil(score * BINS_TO_CUTOFF)) - 1)]++;
  }
  const [width, bottom, most] = [cutoff / BINS_TO_CUTOFF, 120, Math.max(...counts)];
  const end = width * counts.length;
  const clipped = innerRange(outlierScore, 0)[1] * cutoff > end;
  const [x, y] = [linearScale(0, end, PLOT_LEFT, PLOT_RIGHT), linearScale(0, most, bottom, 8)];
  const bars = counts.map((count, bin) => {
    const height = count && Math.max(2, bottom - y(count));
    const kind = bin < BINS_TO_CUTOFF ? "bar" : "bar outlier";
    const title = svg("title", {}, formatCounted(count, "station"));
    return svg("rect", { class: kind, x: x(bin * width) + 0.5, width: x(width) - x(0) - 1, y: bottom - height, height }, title);
  });
  return [
    chart(
      `Histogram of the next distances, with the cutoff at ${formatNumber(cutoff, 3)}`,
      bottom + 18,
      ...axisLeft(y, niceTicks(0, most, 4).filter(Number.isInteger)),
      ...axisBottom(x, niceTicks(0, end, 7), bottom),
      ...bars,
      svg("path", { class: "cutoff", d: `M${x(cutoff)} 2V${bottom}` }),
      chartText(`cutoff ${formatNumber(cutoff, 3)}`, x(cutoff) + 5, 12, "start", "heading haloed"),
    ),
    caption(
      "Each station’s distance to its most similar neighbor. Outliers lie beyond the cutoff." +
        (clipped ? " The last bar holds all that lie farther." : ""),
    ),
  ];
}

/**
 * @param {Layer} layer
 * @param {TargetPlane} plane
 */
function ellipsePlot(layer, plane) {
  const stride = Math.ceil(layer.neighborhoods.length / MOST_ELLIPSES);
  const shown = layer.neighborhoods.flatMap(({ ellipse, ...rest }, i) => (ellipse && i % stride === 0 ? [{ ellipse, ...rest }] : []));
  const box = boxAround([plane.target, ...shown.map(({ ellipse }) => ellipse)].flatMap(ellipseCorners));
  const scale = Math.min((CHART_WIDTH - 30) / (box.right - box.left), 220 / (box.bottom - box.top));
  const height = Math.max(120, (box.bottom - box.top) * scale) + 44;
  const x = (/** @type {number} */ value) => CHART_WIDTH / 2 + (value - (box.left + box.right) / 2) * scale;
  const y = (/** @type {number} */ value) => height / 2 - (value - (box.top + box.bottom) / 2) * scale;
  const placed = (/** @type {Ellipse} */ { x: cx, y: cy, major, minor, angle }) => ({
    rx: major * scale,
    ry: Math.max(minor * scale, 0.5),
    transform: `translate(${x(cx)} ${y(cy)}) rotate(${(-angle * 180) / Math.PI})`,
  });
  const ellipses = shown.map(({ id, size, rho, ellipse }) => {
    const title = svg("title", {}, `${id}: ${formatCounted(size, "station")}, ρ ${formatNumber(rho, 2)}`);
    return svg("ellipse", { ...placed(ellipse), "data-neighborhood": id }, title);
  });
  const [first, second] = plane.shares.map((share) => `${Math.round(100 * share)}%`);
  return [
    chart(
      `Tolerance ellipses of ${formatCounted(shown.length, "neighborhood")}`,
      height,
      svg("path", { class: "rule", d: `M0 ${y(0)}H${CHART_WIDTH}M${x(0)} 0V${height}` }),
      svg("g", { class: "ellipses", "stroke-opacity": Math.max(0.15, Math.min(0.7, 2.5 / Math.sqrt(shown.length))) }, ...ellipses),
      svg("g", { class: "inert" }, svg("ellipse", { ...placed(plane.target), class: "line expected" }), ...loadingArrows(plane, x, y)),
    ),
    chartKey(["line outlier", stride > 1 ? `one neighborhood in ${stride}` : "neighborhood"], ["line expected", "target"]),
    caption(
      `97.5% tolerance ellipses on the first two axes of the target’s correlation matrix, which carry ${first} (across) and ` +
        `${second} (up) of its variance. Point at one to find it on the map.`,
    ),
  ];
}

/**
 * @param {Ellipse} ellipse
 * @returns {Point[]}
 */
function ellipseCorners({ x, y, major, minor, angle }) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const [dx, dy] = [Math.hypot(major * cos, minor * sin), Math.hypot(major * sin, minor * cos)];
  return [[x - dx, y - dy], [x + dx, y + dy]];
}

/**
 * The directions of the variables that the plane shows best, as in a biplot.
 * @param {TargetPlane} plane
 * @param {(value: number) => number} x
 * @param {(value: number) => number} y
 */
function loadingArrows({ loadings, target }, x, y) {
  const longest = [...loadings].sort((a, b) => Math.hypot(b.x, b.y) - Math.hypot(a.x, a.y)).slice(0, MOST_LOADINGS);
  let lastLine = -Infinity;
  return longest.sort((a, b) => b.y - a.y).flatMap((loading) => {
    const [tipX, tipY] = [x(loading.x * target.minor), y(loading.y * target.minor)];
    lastLine = Math.max(tipY + 4, lastLine + 11); // names of like variables would cover each other
    return [
      svg("path", { class: "loading", d: `M${x(0)} ${y(0)}L${tipX} ${tipY}` }),
      chartText(loading.name, tipX + Math.sign(loading.x) * 4, lastLine, loading.x < 0 ? "end" : "start", "heading haloed"),
    ];
  });
}

/**
 * The distance-distance plot of another method against ssMRCD.
 * @param {Layer} layer
 * @param {string} method
 * @param {Numbers} scores
 */
function distancePlot({ outlierScore, globalOutlier }, method, scores) {
  const [right, top, bottom] = [highestPlotted(outlierScore), highestPlotted(scores), 170];
  const [x, y] = [linearScale(0, right, PLOT_LEFT, PLOT_RIGHT), linearScale(0, top, bottom, 8)];
  const [plain, global] = [new Set(), new Set()]; // one dot for all the stations on a pixel
  let both = 0;
  scores.forEach((score, row) => {
    const own = outlierScore[row];
    if (score === null || own === null) return;
    (globalOutlier[row] ? global : plain).add(`M${Math.round(x(Math.min(own, right)))} ${Math.round(y(Math.min(score, top)))}h0`);
    if (score > 1 && own > 1) both++;
  });
  return [
    chart(
      `Scores of ${method} against those of ssMRCD`,
      bottom + 18,
      ...axisLeft(y, niceTicks(0, top, 5)),
      ...axisBottom(x, niceTicks(0, right, 6), bottom),
      svg("path", { class: "cutoff", d: `M${x(1)} 8V${bottom}M${PLOT_LEFT} ${y(1)}H${PLOT_RIGHT}` }),
      svg("path", { class: "dots neighbor", d: [...plain].join("") }),
      svg("path", { class: "dots global", d: [...global].join("") }),
    ),
    chartKey(["dots neighbor", "station"], ["dots global", "global outlier"], ["cutoff", "cutoffs"]),
    caption(
      `Score ÷ cutoff, ssMRCD across and ${method} up; those above ${HIGHEST_PLOTTED_SCORE} lie on the edge. ` +
        `Both flag ${formatCounted(both, "station")}.`,
    ),
  ];
}
