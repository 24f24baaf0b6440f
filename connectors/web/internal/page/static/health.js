// The health grid: a row for each station and a column for each period.

import { byId, fill, find, html, showTooltip, symbol } from "./dom.js";
import { searchForm } from "./filter.js";
import { formatCount, formatCounted } from "./format.js";
import { STATUSES, STATUS_LETTERS } from "./layer.js";
import { contextOf, themeColor } from "./marks.js";
import { sizeCanvas } from "./raster.js";

/** @import { Go, Route } from "./route.js" */
/** @import { Health, Status } from "./types.js" */

const GRID_ROW = 16;
const GRID_HEADER = 52;
const WIDEST_CELL = 72;
const OVERVIEW_GAP = 14;

/** The height of a cell as a share of its row, so that color is not the only cue. */
const CELL_HEIGHTS = { suspect: 0.88, silent: 0.25, outlier: 0.5, ok: 0.88, unchecked: 0.25 };

export class HealthGrid {
  #scroller = byId("health-rows");
  #canvas = find("health-canvas", HTMLCanvasElement);
  #context = contextOf(this.#canvas);
  /** The whole network at once, painted anew only when the data, the size or the colors change. */
  #overview = contextOf(html("canvas"));
  #overviewKey = "";
  #search = "";
  #period = "";
  #station = "";
  /** @type {Health} */ #health = { periods: [], id: [], name: [], cells: [] };
  /** @type {number[]} the stations from top to bottom */ #rows = [];
  /** @type {{suspect: number, silent: number}[]} for each period */ #totals = [];

  /** @param {Go} go */
  constructor(go) {
    const [canvas, tooltip] = [this.#canvas, byId("tooltip")];
    this.#scroller.addEventListener("scroll", () => this.#draw());
    new ResizeObserver(() => this.#draw()).observe(this.#scroller);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#draw());
    canvas.addEventListener("pointerleave", () => (tooltip.hidden = true));
    canvas.addEventListener("pointermove", (event) => {
      const description = this.#describe(this.#cellAt(event));
      const { left, top } = byId("map").getBoundingClientRect();
      showTooltip(description && [event.clientX - left, event.clientY - top], ...(description || []));
    });
    canvas.addEventListener("click", (event) => {
      const { station, column } = this.#cellAt(event);
      const period = this.#health.periods[column] ?? this.#period;
      if (event.offsetX >= this.#layout().overviewLeft) this.#scrollToShare((event.offsetY - GRID_HEADER) / this.#layout().bodyHeight);
      else go(station === undefined ? { period } : { period, station: this.#health.id[station], panel: "" });
    });
  }

  /**
   * @param {Health} health
   * @param {string} period the one that the rest of the page shows
   * @param {Route} route
   */
  show(health, period, { station, search }) {
    if (health !== this.#health || search !== this.#search) {
      if (search !== this.#search) this.#scroller.scrollTop = 0;
      [this.#health, this.#search, this.#overviewKey] = [health, search, ""];
      this.#rows = gridRows(health, searchForm(search.trim()));
      this.#totals = health.periods.map(() => ({ suspect: 0, silent: 0 }));
      for (const row of this.#rows) {
        this.#totals.forEach((total, column) => {
          const status = cellStatus(health.cells[row], column);
          if (status === "suspect" || status === "silent") total[status]++;
        });
      }
      const troubled = this.#rows.filter((row) => health.cells[row].includes(STATUS_LETTERS.suspect)).length;
      const summary = `${formatCounted(this.#rows.length, "station")} in ${formatCounted(health.periods.length, "period")}`;
      fill(byId("health-summary"), `${summary}; ${formatCount(troubled)} ever suspect`);
    }
    [this.#period, this.#station] = [period, station];
    this.#draw();
  }

  #layout() {
    const { clientWidth: width, clientHeight: height } = this.#scroller;
    const [left, overviewWidth] = width < 500 ? [96, 30] : [170, 72];
    const overviewLeft = width - overviewWidth - 8;
    const cell = Math.min(WIDEST_CELL, (overviewLeft - OVERVIEW_GAP - left) / this.#health.periods.length);
    return { width, height, left, cell, overviewLeft, overviewWidth, bodyHeight: height - GRID_HEADER };
  }

  /** @param {number} share of the rows that shall lie above the middle */
  #scrollToShare(share) {
    this.#scroller.scrollTop = share * this.#rows.length * GRID_ROW - this.#layout().bodyHeight / 2;
  }

  /** @param {MouseEvent} event */
  #cellAt({ offsetX, offsetY }) {
    const { left, cell, overviewLeft } = this.#layout();
    const inBody = offsetY >= GRID_HEADER && offsetX < overviewLeft;
    const station = inBody ? this.#rows.at(Math.floor((offsetY - GRID_HEADER + this.#scroller.scrollTop) / GRID_ROW)) : undefined;
    return { station, column: Math.floor((offsetX - left) / cell) };
  }

  /** @param {{station: number | undefined, column: number}} cell */
  #describe({ station, column }) {
    const { periods, id, name, cells } = this.#health;
    if (!periods[column]) return undefined;
    if (station === undefined) {
      const { suspect, silent } = this.#totals[column];
      return [html("p", {}, html("b", {}, periods[column])), `${formatCounted(suspect, "suspect")}, ${formatCount(silent)} without a report`];
    }
    const status = cellStatus(cells[station], column);
    const words = !status ? "before its first report" : status === "silent" ? "no report" : status;
    return [html("p", {}, status && symbol(status), html("b", {}, name[station] || id[station])), `${periods[column]}: ${words}`];
  }

  #draw() {
    const [context, { id, name, cells, periods }, layout] = [this.#context, this.#health, this.#layout()];
    const { width, height, left, cell, bodyHeight } = layout;
    if (width === 0 || bodyHeight <= 0 || periods.length === 0) return;
    this.#canvas.style.height = `${height}px`;
    byId("health-spacer").style.height = `${Math.max(0, this.#rows.length * GRID_ROW - bodyHeight)}px`;
    sizeCanvas(context, { width, height }, Math.min(devicePixelRatio, 2));

    const [scrolled, colors, ink] = [this.#scroller.scrollTop, cellColors(), themeColor("ink")];
    const first = Math.floor(scrolled / GRID_ROW);
    const gap = cell > 4 ? 1 : 0;
    this.#rows.slice(first, first + Math.ceil(bodyHeight / GRID_ROW) + 1).forEach((row, i) => {
      const top = GRID_HEADER + (first + i) * GRID_ROW - scrolled;
      const font = `${id[row] === this.#station ? 700 : 400} 11px ${themeColor("font")}`;
      Object.assign(context, { font, fillStyle: ink, textAlign: "left", textBaseline: "middle" });
      context.fillText(shortened(context, name[row] || id[row], left - 18), 12, top + GRID_ROW / 2);
      periods.forEach((_, column) => {
        const status = cellStatus(cells[row], column);
        if (!status) return;
        const [from, to] = [Math.round(left + column * cell), Math.round(left + (column + 1) * cell)];
        const size = Math.round(CELL_HEIGHTS[status] * GRID_ROW);
        context.fillStyle = colors[status];
        context.fillRect(from, Math.round(top + (GRID_ROW - size) / 2), to - from - gap, size);
      });
      if (id[row] === this.#station) outline(context, 6, top, left - 5 + cell * periods.length, GRID_ROW);
    });
    this.#drawHeader(layout);
    this.#drawOverview(layout);
    const bottom = Math.min(height, GRID_HEADER + this.#rows.length * GRID_ROW - scrolled);
    outline(context, left + periods.indexOf(this.#period) * cell - gap, 2, cell + gap, bottom);
  }

  /**
   * A bar of suspects for each period, and the periods' names.
   * @param {{width: number, left: number, cell: number}} layout
   */
  #drawHeader({ width, left, cell }) {
    const [context, { periods }, base] = [this.#context, this.#health, GRID_HEADER - 18];
    context.clearRect(0, 0, width, GRID_HEADER);
    const most = Math.max(1, ...this.#totals.map(({ suspect }) => suspect));
    context.fillStyle = themeColor("suspect");
    this.#totals.forEach(({ suspect }, column) => {
      context.fillRect(left + column * cell, base, Math.max(cell - 1, 0.8), (-(base - 6) * suspect) / most);
    });
    Object.assign(context, { font: `10.5px ${themeColor("font")}`, fillStyle: themeColor("muted") });
    context.fillText(left > 100 ? `suspects, at most ${formatCount(most)}` : "suspects", 12, base - 6);
    const room = context.measureText(periods[0]).width + 16;
    const stride = [1, 2, 3, 6, 12, 24, 36, 60, 120].find((count) => count * cell >= room) ?? periods.length;
    for (let column = 0; column === 0 || (periods.length - column) * cell >= room - 16; column += stride) {
      context.fillText(periods[column], left + column * cell + 2, base + 9);
    }
  }

  /**
   * All rows at once, with a frame around those in view. Where rows share a pixel, the most pressing status wins.
   * @param {{overviewLeft: number, overviewWidth: number, bodyHeight: number}} layout
   */
  #drawOverview({ overviewLeft, overviewWidth: width, bodyHeight }) {
    const [context, overview, { periods, cells }, rows] = [this.#context, this.#overview, this.#health, this.#rows];
    if (rows.length * GRID_ROW <= bodyHeight) return;
    const [height, colors] = [bodyHeight - 6, cellColors()];
    const key = JSON.stringify([height, colors]);
    if (key !== this.#overviewKey) {
      this.#overviewKey = key;
      const lines = Math.min(rows.length, height);
      const ranks = new Uint8Array(lines * periods.length).fill(STATUSES.length);
      rows.forEach((row, i) => {
        for (let column = 0, at = Math.floor((i * lines) / rows.length) * periods.length; column < periods.length; column++, at++) {
          const status = cellStatus(cells[row], column);
          if (status) ranks[at] = Math.min(ranks[at], STATUSES.indexOf(status));
        }
      });
      Object.assign(overview.canvas, { width: periods.length, height: lines });
      ranks.forEach((rank, at) => {
        overview.fillStyle = colors[STATUSES[rank]] ?? "transparent";
        overview.fillRect(at % periods.length, Math.floor(at / periods.length), 1, 1);
      });
    }
    context.imageSmoothingEnabled = periods.length > width;
    context.drawImage(overview.canvas, overviewLeft, GRID_HEADER, width, height);
    const perPixel = height / (rows.length * GRID_ROW);
    outline(context, overviewLeft - 2, GRID_HEADER + this.#scroller.scrollTop * perPixel - 1, width + 4, bodyHeight * perPixel + 3);
    Object.assign(context, { fillStyle: themeColor("muted"), textAlign: "center" });
    context.fillText(width > 60 ? "all stations" : "all", overviewLeft + width / 2, GRID_HEADER - 9);
  }
}

/** @type {Record<string, Status | undefined>} The inverse of STATUS_LETTERS, for the stations that reported. */
const STATUS_BY_LETTER = { s: "suspect", x: "outlier", o: "ok", u: "unchecked" };

/**
 * A station is silent where it is absent after its first report. Before that it has no status.
 * @param {string} cells
 * @param {number} column
 */
function cellStatus(cells, column) {
  return STATUS_BY_LETTER[cells[column]] ?? (cells.search(/[^-]/) < column ? "silent" : undefined);
}

/** @returns {Record<Status, string>} */
function cellColors() {
  const [suspect, silent, outlier, ok, unchecked] = ["suspect", "silent", "outlier", "rule", "ok"].map(themeColor);
  return { suspect, silent, outlier, ok, unchecked };
}

/**
 * The stations that match a search. Those that are suspects in the last period
 * come first, and then those with the most suspects, gaps and outliers.
 * @param {Health} health
 * @param {string} wanted
 */
function gridRows({ id, name, cells }, wanted) {
  const keys = cells.map((letters) => {
    const sinceFirstReport = letters.replace(/^-+/, "");
    const count = (/** @type {string} */ letter) => sinceFirstReport.split(letter).length - 1;
    const { suspect, silent, outlier } = STATUS_LETTERS;
    return [Number(letters.endsWith(suspect)), count(suspect), letters.lastIndexOf(suspect), count(silent), count(outlier)];
  });
  const rows = [...id.keys()].filter((row) => !wanted || searchForm(`${name[row]} ${id[row]}`).includes(wanted));
  return rows.sort((a, b) => keys[b].reduce((order, key, i) => order || key - keys[a][i], 0));
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} text
 * @param {number} width in pixels
 */
function shortened(context, text, width) {
  if (context.measureText(text).width <= width) return text;
  const letters = [...text].slice(0, width / 3);
  while (letters.length > 1 && context.measureText(`${letters.join("")}…`).width > width) letters.pop();
  return `${letters.join("")}…`;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {[left: number, top: number, width: number, height: number]} box
 */
function outline(context, ...[left, top, width, height]) {
  Object.assign(context, { strokeStyle: themeColor("ink"), lineWidth: 1 });
  context.strokeRect(Math.round(left) + 0.5, Math.round(top) + 0.5, Math.round(width) - 1, Math.round(height) - 1);
}
