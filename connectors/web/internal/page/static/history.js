// A station over the periods: each variable against what was expected of it, and the scores.

import { PLOT_LEFT, PLOT_RIGHT, areaPath, axisLeft, chart, chartKey, chartText, linePath, linearScale, niceTicks } from "./chart.js";
import { html, svg, symbol } from "./dom.js";
import { formatNumber, formatScore } from "./format.js";
import { USUAL_RANGE, innerRange, isFault } from "./layer.js";

/** @import { Scale } from "./chart.js" */
/** @import { Go } from "./route.js" */
/** @import { HistoryEntry, Point, Variable } from "./types.js" */

/**
 * @typedef {object} Sample One variable in one period.
 * @property {number | null} observed
 * @property {number | null} expected
 * @property {[low: number, high: number] | null} range the usual range
 * @property {string} flag
 */

// From the top: the readings, their differences from the expected values, the reviews, and the periods' names.
const READINGS_TOP = 8;
const READINGS_BOTTOM = 104;
const RESIDUALS_TOP = 130;
const RESIDUALS_BOTTOM = 190;
const REVIEWS_LINE = 198;
const PERIODS_LINE = 214;
const STRIP_HEIGHT = 26;
const STRIP_WIDTH = 252;
const SCORES_BOTTOM = 90;

/** A difference of more than this many usual ranges is drawn at the edge, so that one gross value does not flatten the rest. */
const WIDEST_RESIDUAL = 7;

/**
 * One variable in full, and each of the others as a strip that opens it.
 * @param {HistoryEntry[]} entries
 * @param {string} period the one on the map
 * @param {Variable[]} variables
 * @param {Variable} chosen
 * @param {Go} go
 */
export function historyCharts(entries, period, variables, chosen, go) {
  const strips = variables.flatMap(({ name, column }, i) => {
    const samples = samplesOf(entries, column);
    if (column === chosen.column || samples.every(({ observed }) => observed === null)) return [];
    const x = linearScale(-0.5, entries.length - 0.5, 0, STRIP_WIDTH);
    const { marks } = residualMarks(samples, x, 1, STRIP_HEIGHT - 1);
    const faulty = isFault(samples[entries.findIndex((entry) => entry.period === period)]?.flag);
    return html(
      "button",
      { id: `chart-${i}`, class: "strip", title: `Show ${name} in full`, onclick: () => go({ chart: name }) },
      html("span", {}, name),
      faulty && symbol("suspect"),
      svg("svg", { viewBox: `0 0 ${STRIP_WIDTH} ${STRIP_HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": true }, ...marks),
    );
  });
  return [...variableChart(entries, period, chosen, go), ...strips];
}

/**
 * Variables match across periods whatever their case.
 * @param {HistoryEntry[]} entries
 * @param {string} variable
 * @returns {Sample[]}
 */
function samplesOf(entries, variable) {
  const values = entries.map(({ readings, flags }) => {
    const names = Object.keys(readings);
    const name = names.includes(variable) ? variable : names.find((other) => other.toLowerCase() === variable.toLowerCase());
    const [observed = null, expected = null, error = null] = name === undefined ? [] : (readings[name] ?? []);
    return { observed, expected, error, flag: Object.entries(flags ?? {}).find(([key]) => key === name)?.[1] ?? "" };
  });
  const negative = values.some(({ observed, expected, flag }) => (expected ?? 0) < 0 || ((observed ?? 0) < 0 && !isFault(flag)));
  const floor = negative ? -Infinity : 0;
  return values.map(({ error, expected, ...rest }) => ({
    ...rest,
    expected,
    range: expected === null || error === null ? null : [Math.max(floor, expected - USUAL_RANGE * error), expected + USUAL_RANGE * error],
  }));
}

/**
 * @param {HistoryEntry[]} entries
 * @param {string} period
 * @param {Variable} variable
 * @param {Go} go
 */
function variableChart(entries, period, { name: variable, column }, go) {
  const samples = samplesOf(entries, column);
  const x = linearScale(-0.5, entries.length - 0.5, PLOT_LEFT, PLOT_RIGHT);
  const describe = (/** @type {number} */ i) => {
    const { observed, expected, range, flag } = samples[i];
    const usual = range && `usually ${range.map((end) => formatNumber(end, 3)).join(" to ")}`;
    const facts = [`${variable} ${formatNumber(observed)}`, `expected ${formatNumber(expected, 4)}`, usual, flag, entries[i].review];
    return facts.filter(Boolean).join(", ");
  };
  const residuals = residualMarks(samples, x, RESIDUALS_TOP, RESIDUALS_BOTTOM);
  const tick = niceTicks(0, residuals.limit, 3).at(-1) ?? 0;
  const reviews = ["accepted", "rejected"].filter((review) => entries.some((entry) => entry.review === review));
  const faults = samples.filter(({ flag }) => isFault(flag)).length;

  /** @type {[kind: string, label: string][]} */
  const keys = [["line observed", "observed"], ["line expected", "expected"]];
  if (samples.some(({ range }) => range)) keys.push(["band", "usual range"]);
  if (faults > 0) keys.push(["dots suspect", "flagged"]);
  return [
    chart(
      `${variable} in ${entries.length} periods, observed against expected; flagged in ${faults} of them`,
      PERIODS_LINE + 4,
      ...periodColumns(entries, period, x, REVIEWS_LINE + 5, describe, go),
      svg(
        "g",
        { class: "inert" },
        ...readingMarks(samples, x),
        chartText("observed − expected", PLOT_LEFT, RESIDUALS_TOP - 7, "start"),
        ...axisLeft(residuals.y, [...new Set([-tick, 0, tick])]),
        ...residuals.marks,
        ...entries.map(({ review }, i) => review && reviewMark(review, x(i), REVIEWS_LINE)),
        ...periodLabels(entries, x, PERIODS_LINE),
      ),
    ),
    chartKey(...keys, ...reviews.map((review) => /** @type {[SVGElement, string]} */ ([reviewMark(review, 9, 4), review]))),
  ];
}

/**
 * The scale spans the usual range and the readings, but a gross reading is drawn at the edge.
 * @param {Sample[]} samples
 * @param {Scale} x
 */
function readingMarks(samples, x) {
  const sound = samples.flatMap(({ observed, expected, range, flag }) => [isFault(flag) ? null : observed, expected, ...(range ?? [])]);
  const [least, most] = innerRange([...sound, ...samples.map(({ observed }) => observed)], 0);
  const [lower, upper] = innerRange(sound, 0);
  const slack = upper - lower || Infinity;
  const [low, high] = [Math.max(least, lower - slack), Math.min(most, upper + slack)];
  const scale = linearScale(low, high, READINGS_BOTTOM, READINGS_TOP);
  const y = (/** @type {number} */ value) => scale(Math.max(low, Math.min(high, value)));
  /** @type {(value: number | null, index: number) => Point | null} */
  const pointAt = (value, i) => (value === null ? null : [x(i), y(value)]);
  const observed = samples.map((sample, i) => pointAt(sample.observed, i));
  const dots = (/** @type {boolean} */ faulty) =>
    observed.map((point, i) => (point && isFault(samples[i].flag) === faulty ? `M${point}h0` : "")).join("");
  const lastClipped = samples.flatMap(({ observed: value }, i) => {
    if (value === null || (value >= low && value <= high)) return [];
    const text = `${formatNumber(value)} ${value > high ? "↑" : "↓"}`;
    return chartText(text, Math.max(x(i) - 7, PLOT_LEFT + 40), y(value) + 3, "end", "haloed");
  }).at(-1);
  const crowded = samples.length > 40;
  return [
    ...axisLeft(y, high > low ? niceTicks(low, high, 4) : [low]),
    svg("path", { class: "band", d: areaPath(samples.map(({ range }, i) => range && [x(i), y(range[0]), y(range[1])])) }),
    svg("path", { class: "line expected", d: linePath(samples.map(({ expected }, i) => pointAt(expected, i))) }),
    svg("path", { class: "line observed", d: linePath(observed) }),
    svg("path", { class: crowded ? "dots observed small" : "dots observed", d: dots(false) }),
    svg("path", { class: crowded ? "dots suspect" : "dots suspect own", d: dots(true) }),
    lastClipped,
  ];
}

/**
 * Bars of observed less expected, over the usual range. Without the seasons in them, a step or a drift stands out.
 * @param {Sample[]} samples
 * @param {Scale} x
 * @param {number} top
 * @param {number} bottom
 */
function residualMarks(samples, x, top, bottom) {
  const residuals = samples.map(({ observed, expected }) => (observed === null || expected === null ? null : observed - expected));
  const ranges = samples.map(({ range, expected }) => range && range.map((end) => end - (expected ?? 0)));
  const usual = innerRange(ranges.map((range) => range && range[1]), 0.25)[1];
  const largest = Math.max(...residuals.map((residual) => Math.abs(residual ?? 0)));
  const limit = (usual > 0 ? Math.max(1.3 * usual, Math.min(largest, WIDEST_RESIDUAL * usual)) : largest) || 1;
  const scale = linearScale(-limit, limit, bottom, top);
  const y = (/** @type {number} */ residual) => scale(Math.max(-limit, Math.min(limit, residual)));
  const width = Math.min(10, 0.7 * (x(1) - x(0)));
  const bars = (/** @type {boolean} */ faulty) => {
    const bar = (/** @type {number | null} */ residual, /** @type {number} */ i) => {
      if (residual === null || isFault(samples[i].flag) !== faulty) return "";
      const height = Math.max(faulty ? 2 : 0.6, Math.abs(y(residual) - y(0)));
      return `M${x(i) - width / 2} ${Math.min(y(0), y(residual))}h${width}v${height}h${-width}z`;
    };
    return svg("path", { class: faulty ? "bar suspect" : "bar", d: residuals.map(bar).join("") });
  };
  const band = svg("path", { class: "band", d: areaPath(ranges.map((range, i) => range && [x(i), y(range[0]), y(range[1])])) });
  return { y, limit, marks: [band, bars(false), bars(true)] };
}

/**
 * A tick for an accepted period, and a cross for a rejected one.
 * @param {string} review
 * @param {number} x
 * @param {number} y
 */
function reviewMark(review, x, y) {
  const d = review === "accepted" ? `M${x - 3.5} ${y}l2.5 3l4.5 -6` : `M${x - 3} ${y - 3}l6 6m0 -6l-6 6`;
  return svg("path", { class: `review ${review}`, d });
}

/**
 * A column for each period, which describes it and opens it.
 * @param {HistoryEntry[]} entries
 * @param {string} current
 * @param {Scale} x
 * @param {number} height
 * @param {(index: number) => string} describe
 * @param {Go} go
 */
function periodColumns(entries, current, x, height, describe, go) {
  const width = x(1) - x(0);
  return entries.map(({ period, status }, i) =>
    svg(
      "rect",
      { class: period === current ? "column current" : "column", x: x(i) - width / 2, width, height, onclick: () => go({ period }) },
      svg("title", {}, `${period}: ${status ? describe(i) : "did not report"}`),
    ),
  );
}

/**
 * @param {HistoryEntry[]} entries
 * @param {Scale} x
 * @param {number} y
 */
function periodLabels(entries, x, y) {
  const middle = entries.length >> 1;
  return [
    chartText(entries[0].period, PLOT_LEFT, y, "start"),
    entries.length > 4 && chartText(entries[middle].period, x(middle), y, "middle"),
    chartText(entries[entries.length - 1].period, PLOT_RIGHT, y, "end"),
  ];
}

/**
 * The scale is that of square roots, so that the cutoff stays clear of the floor beside a gross score.
 * @param {HistoryEntry[]} entries
 * @param {string} period
 * @param {Go} go
 */
export function scoresChart(entries, period, go) {
  const x = linearScale(-0.5, entries.length - 0.5, PLOT_LEFT, PLOT_RIGHT);
  const most = Math.max(2, ...entries.flatMap(({ scores }) => scores.map((score) => score ?? 0)));
  const rooted = linearScale(0, Math.sqrt(most), SCORES_BOTTOM, READINGS_TOP);
  const y = (/** @type {number} */ score) => rooted(Math.sqrt(score));
  const ticks = [0, ...(y(0) - y(1) > 11 ? [1] : []), ...niceTicks(0, most, 4).filter((tick) => y(1) - y(tick) > 14).slice(-1)];
  const series = (/** @type {string} */ kind, /** @type {number} */ which) => {
    const scores = entries.map((entry) => entry.scores[which]);
    const flags = scores.map((score, i) => (score != null && score > 1 ? `M${x(i)} ${y(score)}h0` : ""));
    return [
      svg("path", { class: `line ${kind}`, d: linePath(scores.map((score, i) => (score == null ? null : [x(i), y(score)]))) }),
      svg("path", { class: `dots ${kind}`, d: flags.join("") }),
    ];
  };
  const describe = (/** @type {number} */ i) =>
    `${entries[i].status}; suspect score ${formatScore(entries[i].scores[0])}, outlier score ${formatScore(entries[i].scores[1])}`;
  const cutoff = svg("path", { class: "cutoff", d: `M${PLOT_LEFT} ${y(1)}H${PLOT_RIGHT}` });
  return [
    chart(
      `Scores in ${entries.length} periods; a suspect in ${entries.filter(({ status }) => status === "suspect").length} of them`,
      SCORES_BOTTOM + 18,
      ...periodColumns(entries, period, x, SCORES_BOTTOM, describe, go),
      svg("g", { class: "inert" }, ...axisLeft(y, ticks), cutoff, ...series("outlier", 1), ...series("suspect", 0)),
      ...periodLabels(entries, x, SCORES_BOTTOM + 14),
    ),
    chartKey(["line suspect", "suspect score"], ["line outlier", "outlier score"], ["cutoff", "cutoff"]),
  ];
}
