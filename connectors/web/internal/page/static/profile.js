// A station's values against its neighbors', in parallel coordinates.

import { CHART_WIDTH, chartKey, chartText, linePath, linearScale } from "./chart.js";
import { html, svg } from "./dom.js";
import { formatLike } from "./format.js";
import { innerRange, nameOf } from "./layer.js";

/** @import { Layer, Variable } from "./types.js" */

const PROFILE_TOP = 34;
const PROFILE_BOTTOM = 160;
const LEAST_AXIS_SPACING = 46;

/**
 * @param {Layer} layer
 * @param {number} row
 * @param {number[]} neighbors
 * @param {Variable} leading
 */
export function profileChart(layer, row, neighbors, leading) {
  const altitude = { name: "alt", column: "alt", fitted: false, observed: layer.alt, expected: [], usualError: [], flag: [] };
  const variables = [...layer.variables, altitude].filter((variable) => variable === leading || variable.observed[row] !== null);
  const width = Math.max(CHART_WIDTH, variables.length * LEAST_AXIS_SPACING);
  const axes = variables.map((variable, i) => profileAxis(variable, (width * (i + 0.5)) / variables.length, row, neighbors));

  /** @type {(kind: string, at: number, column?: "observed" | "expected") => SVGElement} */
  const line = (kind, at, column = "observed") => {
    const points = axes.map(({ variable, x, y }) => {
      const value = variable[column][at];
      return value == null ? null : /** @type {[number, number]} */ ([x, y(value)]);
    });
    const dots = points.map((point) => (point ? `M${point}h0` : "")).join("");
    const title = svg("title", {}, column === "observed" ? nameOf(layer, at) : column);
    const paths = [svg("path", { class: `line ${kind}`, d: linePath(points) }), svg("path", { class: `dots ${kind}`, d: dots })];
    return svg("g", { "data-row": at }, title, ...paths);
  };
  const own = `own ${layer.status[row]}`;
  const description = `Parallel coordinates of ${nameOf(layer, row)} and its ${neighbors.length} neighbors`;
  const plot = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${PROFILE_BOTTOM + 20}`, role: "img", "aria-label": description },
    ...axes.flatMap((axis) => drawProfileAxis(axis, axis.variable === leading, width / variables.length)),
    ...neighbors.map((neighbor) => line("neighbor", neighbor)),
    line("expected", row, "expected"),
    line(own, row),
  );
  const scroller = html("div", { class: "scroller" }, plot);
  if (width > CHART_WIDTH) {
    Object.assign(scroller, { tabIndex: 0, role: "group", ariaLabel: "A chart that scrolls sideways" });
    Object.assign(plot.style, { width: `${width}px`, maxWidth: "none" });
    requestAnimationFrame(() => scroller.scrollTo(axes[variables.indexOf(leading)].x - scroller.clientWidth / 2, 0));
  }
  /** @type {[string, string][]} */
  const keys = [[`line ${own}`, "this station"], ["line neighbor", "neighbors"]];
  if (variables.some(({ expected }) => expected[row] != null)) keys.push(["line expected", "expected"]);
  return [scroller, chartKey(...keys)];
}

/**
 * An axis spans the values on it, but at least the middle half of the network's,
 * so that a small difference does not look like a large one.
 * @param {Variable} variable
 * @param {number} x
 * @param {number} row
 * @param {number[]} neighbors
 */
function profileAxis(variable, x, row, neighbors) {
  const shown = [variable.expected[row] ?? null, ...[row, ...neighbors].map((at) => variable.observed[at])];
  const [least, most] = innerRange(shown, 0);
  const [lower, upper] = innerRange(variable.observed, 0.25);
  const slack = Math.max(0, upper - lower - (most - least)) / 2;
  const empty = shown.every((value) => value === null);
  const format = formatLike(variable.observed, [row, ...neighbors]);
  return { variable, x, least, most, empty, format, y: linearScale(least - slack, most + slack, PROFILE_BOTTOM, PROFILE_TOP) };
}

/**
 * @param {ReturnType<typeof profileAxis>} axis
 * @param {boolean} leading
 * @param {number} room in pixels
 */
function drawProfileAxis({ variable, x, y, least, most, empty, format }, leading, room) {
  const letters = Math.floor(room / 6.5);
  const name = variable.name.length > letters ? `${variable.name.slice(0, letters - 1)}…` : variable.name;
  const heading = chartText(name, x, 11, "middle", leading ? "heading leading" : "heading");
  heading.append(svg("title", {}, variable.name));
  return [
    svg("path", { class: "axis", d: `M${x} ${PROFILE_TOP}V${PROFILE_BOTTOM}` }),
    heading,
    !empty && chartText(format(most), x, y(most) - 8, "middle", "haloed"),
    !empty && most > least && chartText(format(least), x, y(least) + 15, "middle", "haloed"),
  ];
}
