// Chooses the layer: the selectors, the timeline and the downloads.

import { byId, cells, fill, find, html, setOptions, svg } from "./dom.js";
import { formatBytes, formatCounted } from "./format.js";
import { NETWORK_DEFAULTS } from "./route.js";
import { serverURL } from "./source.js";

/** @import { Go } from "./route.js" */
/** @import { Entry } from "./types.js" */

/** The files that the server makes from a stored layer on request. */
const MADE_FILES = { "layer.gpkg": "for QGIS", "stations.qml": "QGIS style", "neighborhoods.qml": "QGIS style" };

const NOTICE_TIME = 8000;
const TIMELINE_PERIODS = 120;
const TIMELINE_WIDTH = 280;
const TIMELINE_HEIGHT = 32;

export class Toolbar {
  #network = find("network", HTMLSelectElement);
  #period = find("period", HTMLSelectElement);
  #downloads = find("downloads", HTMLDetailsElement);
  #noticeTimer = 0;
  /** @type {Entry | undefined} */ #entry;

  /** @param {Go} go */
  constructor(go) {
    this.go = go;
    this.#network.addEventListener("change", () => go({ ...NETWORK_DEFAULTS, network: this.#network.value }));
    this.#period.addEventListener("change", () => go({ period: this.#period.value }));
    byId("earlier").addEventListener("click", () => this.step(-1));
    byId("later").addEventListener("click", () => this.step(1));
    document.addEventListener("click", (event) => {
      if (!event.composedPath().includes(this.#downloads)) this.#downloads.open = false;
    });
  }

  /**
   * @param {Entry[]} entries
   * @param {Entry} entry the one on the map
   */
  show(entries, entry) {
    if (entry === this.#entry) return;
    this.#entry = entry;
    const periods = entries.filter(({ network }) => network === entry.network);
    setOptions(this.#network, [...new Set(entries.map(({ network }) => network))].map((name) => [name, name]), entry.network);
    setOptions(this.#period, [...periods].reverse().map(({ period, future }) => [period, future ? `${period} (future)` : period]), entry.period);
    this.#network.hidden = entry.network === "";
    byId("periods").hidden = periods.length === 1 && entry.period === "undated";
    byId("earlier").ariaDisabled = String(entry === periods[0]);
    byId("later").ariaDisabled = String(entry === periods.at(-1));
    fill(byId("timeline"), ...(periods.length > 1 ? timeline(periods, entry, this.go) : []));
    this.#downloads.hidden = entry.files.length === 0;
    if (entry.files.length > 0) fill(byId("download-list"), ...downloadLinks(entry));
  }

  /** @param {number} periods how many to go forward */
  step(periods) {
    const option = this.#period.options[this.#period.selectedIndex - periods];
    if (option) this.go({ period: option.value });
  }

  /**
   * Says something for a while. An empty message clears the last.
   * @param {...(Node | string)} message
   */
  notify(...message) {
    clearTimeout(this.#noticeTimer);
    fill(byId("notice"), ...message);
    this.#noticeTimer = setTimeout(() => fill(byId("notice")), NOTICE_TIME);
  }
}

/**
 * A bar of suspects for each period.
 * @param {Entry[]} periods
 * @param {Entry} current
 * @param {Go} go
 */
function timeline(periods, current, go) {
  const end = Math.max(TIMELINE_PERIODS, periods.indexOf(current) + TIMELINE_PERIODS / 2);
  const shown = periods.slice(0, end).slice(-TIMELINE_PERIODS);
  const width = TIMELINE_WIDTH / shown.length;
  const barWidth = Math.min(12, 0.7 * width);
  const most = Math.max(1, ...shown.map(({ counts }) => counts.suspect));
  const bars = shown.flatMap((entry, i) => {
    const { period, counts } = entry;
    const height = Math.max(1, ((TIMELINE_HEIGHT - 3) * counts.suspect) / most);
    const title = svg("title", {}, `${period}: ${formatCounted(counts.suspect, "suspect")}, ${formatCounted(counts.outlier, "outlier")}`);
    const column = { x: i * width, width, height: TIMELINE_HEIGHT, onclick: () => go({ period }) };
    const bar = { x: (i + 0.5) * width - barWidth / 2, width: barWidth, y: TIMELINE_HEIGHT - height, height };
    return [
      svg("rect", { class: entry === current ? "column current" : "column", ...column }, title),
      svg("rect", { class: entry === current ? "bar inert suspect" : "bar inert faint", ...bar }),
    ];
  });
  const labels = [shown[0].period, "suspects per period", shown[shown.length - 1].period];
  return [
    svg("svg", { viewBox: `0 0 ${TIMELINE_WIDTH} ${TIMELINE_HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": true }, ...bars),
    html("p", { "aria-hidden": true }, ...labels.map((label) => html("span", {}, label))),
  ];
}

/** @param {Entry} entry */
function downloadLinks({ network, period, revision, files }) {
  const rows = [...Object.entries(MADE_FILES), ...files.map(({ name, size }) => [name, formatBytes(size)])].map(([name, remark]) =>
    html("tr", {}, ...cells(html("a", { href: serverURL("layers", network, period, name) }, name), remark)),
  );
  return [
    html("h2", {}, `${network} ${period}, revision ${revision}`),
    html("table", {}, html("tbody", {}, ...rows)),
    html("h2", {}, "OGC API Features, for QGIS or GDAL"),
    html("code", {}, serverURL()),
    html("p", { class: "caption" }, html("a", { href: `${serverURL("api")}?f=html` }, "Paths and parameters")),
  ];
}
