// A station over the periods: its scores, and how far it lay from what was expected.

import { PLOT_LEFT, PLOT_RIGHT, axisLeft, caption, chart, chartKey, chartText, linePath, linearScale, niceTicks } from "./chart.js";
import { svg } from "./dom.js";
import { formatNumber, formatScore } from "./format.js";

/** @import { Go } from "./route.js" */
/** @import { HistoryEntry } from "./types.js" */

const HISTORY_TOP = 6;
const SCORES_BOTTOM = 90;
const RESIDUALS_BOTTOM = 66;

/**
 * @param {HistoryEntry[]} entries
 * @param {string} period the one on the map
 * @param {string} variable
 * @param {Go} go
 */
export function historyCharts(entries, period, variable, go) {
  const x = linearScale(-0.5, entries.length - 0.5, PLOT_LEFT, PLOT_RIGHT);
  const width = x(1) - x(0);
  /** @type {(bottom: number, describe: (entry: HistoryEntry) => string) => SVGElement[]} */
  const columns = (bottom, describe) =>
    entries.map((entry, i) =>
      svg(
        "rect",
        {
          class: entry.period === period ? "column current" : "column",
          x: x(i) - width / 2,
          width,
          height: bottom,
          onclick: () => go({ period: entry.period }),
        },
        svg("title", {}, `${entry.period}: ${entry.status ? describe(entry) : "did not report"}`),
      ),
    );
  const describeScores = (/** @type {HistoryEntry} */ { status, scores }) =>
    `${status}; suspect score ${formatScore(scores[0])}, outlier score ${formatScore(scores[1])}`;
  const describeReading = (/** @type {HistoryEntry} */ { readings }) =>
    `${variable} ${formatNumber(readings[variable]?.[0])}, expected ${formatNumber(readings[variable]?.[1], 3)}`;
  const suspected = entries.filter(({ status }) => status === "suspect").length;
  const bars = residualBars(entries, variable, x);
  return [
    chart(
      `Scores in ${entries.length} periods; a suspect in ${suspected} of them`,
      SCORES_BOTTOM + 18,
      ...columns(SCORES_BOTTOM, describeScores),
      svg("g", { class: "inert" }, ...scoreLines(entries, x)),
      chartText(entries[0].period, PLOT_LEFT, SCORES_BOTTOM + 14, "start"),
      chartText(entries[entries.length - 1].period, PLOT_RIGHT, SCORES_BOTTOM + 14, "end"),
    ),
    chartKey(["line suspect", "suspect score"], ["line outlier", "outlier score"], ["cutoff", "cutoff"]),
    bars && caption(`${variable}, observed less expected`),
    bars && chart(`${variable}, observed less expected`, RESIDUALS_BOTTOM + 6, ...columns(RESIDUALS_BOTTOM, describeReading), bars),
  ];
}

/**
 * The scale is that of square roots, so that the cutoff stays clear of the floor beside a gross score.
 * @param {HistoryEntry[]} entries
 * @param {(index: number) => number} x
 */
function scoreLines(entries, x) {
  const most = Math.max(2, ...entries.flatMap(({ scores }) => scores.map((score) => score ?? 0)));
  const rooted = linearScale(0, Math.sqrt(most), SCORES_BOTTOM, HISTORY_TOP);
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
  const cutoff = svg("path", { class: "cutoff", d: `M${PLOT_LEFT} ${y(1)}H${PLOT_RIGHT}` });
  return [...axisLeft(y, ticks), cutoff, ...series("outlier", 1), ...series("suspect", 0)];
}

/**
 * @param {HistoryEntry[]} entries
 * @param {string} variable
 * @param {(index: number) => number} x
 */
function residualBars(entries, variable, x) {
  const residuals = entries.map(({ readings }) => {
    const [observed, expected] = readings[variable] ?? [];
    return observed == null || expected == null ? 0 : observed - expected;
  });
  const most = Math.max(...residuals.map(Math.abs));
  if (most === 0) return null;
  const y = linearScale(-most, most, RESIDUALS_BOTTOM, HISTORY_TOP);
  const width = Math.min(10, 0.7 * (x(1) - x(0)));
  const bars = residuals.map((residual, i) =>
    svg("rect", {
      class: entries[i].status === "suspect" ? "bar suspect" : "bar",
      x: x(i) - width / 2,
      y: Math.min(y(0), y(residual)),
      width,
      height: Math.abs(y(residual) - y(0)),
    }),
  );
  const top = niceTicks(0, most, 3).at(-1) ?? 0;
  return svg("g", { class: "inert" }, ...axisLeft(y, [-top, 0, top]), ...bars);
}
