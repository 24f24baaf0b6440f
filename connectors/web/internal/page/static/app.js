// Keeps the page in step with the address and with the list of layers.

import { caption } from "./chart.js";
import { fitPanel } from "./diagnostics.js";
import { byId, fill, html } from "./dom.js";
import { filterOf } from "./filter.js";
import { HealthGrid } from "./health.js";
import { nameOf } from "./layer.js";
import { StationList } from "./list.js";
import { StationMap } from "./map.js";
import { NETWORK_DEFAULTS, readRoute, writeRoute } from "./route.js";
import { selectedAt } from "./selected.js";
import { stationPanel } from "./station.js";
import { Toolbar } from "./toolbar.js";

/** @import { Child } from "./dom.js" */
/** @import { Route } from "./route.js" */
/** @import { Selected } from "./selected.js" */
/** @import { Source } from "./source.js" */
/** @import { Config, Entry, Health, HistoryEntry, Layer } from "./types.js" */

/**
 * Keeps the last thing that was loaded. A load that failed is tried again.
 * @template T
 */
class LastLoad {
  #key = "";
  /** @type {T | Promise<T> | undefined} */ #value;

  /**
   * @param {string} key
   * @param {() => Promise<T>} load
   * @returns {T | Promise<T>} the value itself once it has arrived
   */
  get(key, load) {
    if (key === this.#key && this.#value) return this.#value;
    const loading = load();
    [this.#key, this.#value] = [key, loading];
    const settle = (/** @type {T | undefined} */ value) => this.#value === loading && (this.#value = value);
    loading.then(settle, () => settle(undefined));
    return loading;
  }
}

export class App {
  /** @type {Entry[]} */ #entries = [];
  /** @type {LastLoad<Layer>} */ #layer = new LastLoad();
  /** @type {LastLoad<HistoryEntry[]>} */ #history = new LastLoad();
  /** @type {LastLoad<Health>} */ #health = new LastLoad();
  /** @type {Layer | undefined} */ #shown;
  /** @type {Selected | undefined} */ #selected;
  #panelVersion = "";
  #station = "";
  #renderings = 0;
  #stale = true;

  /**
   * @param {Config} config
   * @param {Source} source
   */
  constructor(config, source) {
    this.source = source;
    this.toolbar = new Toolbar(this.go);
    this.list = new StationList(this.go);
    this.grid = new HealthGrid(this.go);
    this.map = new StationMap(config, this.go, (map) => writeRoute({ ...readRoute(), map }));
  }

  /**
   * Changes the view. The address names the period unless that is the newest,
   * so that the page follows new ones; but an open station holds it still.
   * @param {Partial<Route>} change
   */
  go = async (change) => {
    const route = { ...readRoute(), map: this.map.position, ...("station" in change && { chart: "" }), ...change };
    const entry = this.#entryFor(route);
    if (!entry) return;
    const follows = !route.station && entry === this.#entryFor({ ...route, period: "" });
    writeRoute({ ...route, network: entry.network, period: follows ? "" : entry.period });
    await this.render("station" in change);
  };

  /** Looks for new layers. */
  async refresh() {
    try {
      const entries = await this.source.entries();
      const known = new Set(this.#entries.map(versionOf));
      const fresh = entries.filter((entry) => !known.has(versionOf(entry)));
      if (!this.#stale && fresh.length === 0 && entries.length === known.size) return;
      const shown = this.#entryFor(readRoute());
      [this.#entries, this.#stale] = [entries, false];
      if (shown && fresh.length > 0) this.#announce(fresh[fresh.length - 1]);
      else this.toolbar.notify();
      // A new network must not take the place of the one on the map.
      if (shown && !readRoute().network) writeRoute({ ...readRoute(), network: shown.network }, false);
      await this.render(false);
    } catch (error) {
      this.#fail("The server cannot be reached", error);
    }
  }

  /** @param {boolean} chosen whether the reader has just chosen a station */
  async render(chosen) {
    const rendering = ++this.#renderings;
    const route = readRoute();
    const entry = this.#entryFor(route);
    document.body.classList.toggle("empty", !entry);
    if (!entry) return;
    if ((route.network || entry.network) !== entry.network || (route.period || entry.period) !== entry.period) {
      this.toolbar.notify(`There is no layer ${route.network} ${route.period}; this is ${entry.network} ${entry.period}.`);
    }
    this.toolbar.show(this.#entries, entry);
    document.body.ariaBusy = "true";
    try {
      const layer = await this.#layer.get(versionOf(entry), () => this.source.layer(entry));
      if (rendering === this.#renderings) this.#show(entry, layer, route, chosen);
      const health = route.view === "grid" && (await this.#health.get(this.#seriesVersion(entry), () => this.source.health(entry)));
      if (rendering !== this.#renderings) return;
      if (health) this.grid.show(health, entry.period, route);
      document.body.ariaBusy = "false";
      if (layer.id.length > 0) this.source.prepare?.(entry, layer.id[0]);
    } catch (error) {
      this.#fail(`${entry.network} ${entry.period} cannot be shown`, error);
    }
  }

  /** Closes the side panel: the fit's first, if it lies over a station's. */
  close() {
    this.go(readRoute().panel ? { panel: "" } : { station: "" });
  }

  /** @param {Route} route */
  #entryFor(route) {
    const { network } = this.#entries.find((entry) => entry.network === route.network) ?? this.#entries[0] ?? {};
    const periods = this.#entries.filter((entry) => entry.network === network);
    return periods.find((entry) => entry.period === route.period) ?? periods.filter(({ future }) => !future).at(-1) ?? periods.at(-1);
  }

  /**
   * Changes with the period, and whenever any layer of its network does.
   * @param {Entry} entry
   */
  #seriesVersion({ network, period }) {
    return period + this.#entries.filter((entry) => entry.network === network).map(versionOf).join();
  }

  /** @param {Entry} entry */
  #announce({ network, period }) {
    const onclick = () => this.go({ ...(network !== readRoute().network && NETWORK_DEFAULTS), network, period });
    this.toolbar.notify("New layer: ", html("button", { class: "link", onclick }, `${network} ${period}`));
  }

  /**
   * @param {string} what
   * @param {unknown} error
   */
  #fail(what, error) {
    this.#stale = true; // the next refresh tries again
    this.toolbar.notify(`${what}: ${error instanceof Error ? error.message : error}`);
  }

  /**
   * @param {Entry} entry
   * @param {Layer} layer
   * @param {Route} route
   * @param {boolean} chosen
   */
  #show(entry, layer, route, chosen) {
    const row = layer.id.indexOf(route.station);
    const focused = document.activeElement;
    if (layer !== this.#shown) fill(byId("notices"), ...(layer.notices ?? []).map(noticeCard));
    this.#shown = layer;
    document.body.classList.toggle("with-grid", route.view === "grid");
    byId("view-map").ariaPressed = String(route.view !== "grid");
    byId("view-grid").ariaPressed = String(route.view === "grid");
    this.list.show(entry.network, layer, route);
    this.#showPanel(entry, layer, route, row);
    this.map.show(entry.network, layer, route, filterOf(layer, route), this.#selected);
    this.map.position = readRoute().map; // the reader may have panned while the layer loaded
    if (route.station !== this.#station && (chosen || !route.map)) this.map.reveal();
    this.#station = route.station;

    byId("fit").ariaPressed = String(route.panel === "fit");
    byId("warning-count").textContent = String(layer.warnings?.length || "");
    const names = [row >= 0 && nameOf(layer, row), `${entry.network} ${entry.period}`.replace(/ undated$/, ""), "geostray"];
    document.title = names.filter(Boolean).join(" · ");

    // The focus must not get lost with an element that has gone or is covered.
    if (focused?.id && !focused.isConnected) document.getElementById(focused.id)?.focus();
    const holder = document.activeElement;
    const lost = holder === document.body || holder?.getClientRects().length === 0;
    if (lost && focused !== document.body) (byId("panel").hidden ? this.list : byId("close")).focus();
  }

  /**
   * @param {Entry} entry
   * @param {Layer} layer
   * @param {Route} route
   * @param {number} row of the chosen station, or -1
   */
  #showPanel(entry, layer, route, row) {
    const series = this.#seriesVersion(entry);
    const version = JSON.stringify([series, route.station, route.panel, route.chart, route.variable]);
    if (version === this.#panelVersion) return;
    this.#panelVersion = version;
    this.#selected = row < 0 || layer.variables.length === 0 ? undefined : selectedAt(layer, row, route);
    const several = this.#entries.some((other) => other.network === entry.network && other !== entry);

    if (route.panel === "fit") {
      this.#fillPanel("Fit diagnostics", fitPanel(layer));
    } else if (this.#selected) {
      const history = several ? this.#history.get(series + route.station, () => this.source.history(entry, route.station)) : undefined;
      this.#fillPanel(nameOf(layer, row), stationPanel(entry.network, layer, this.#selected, history, this.go));
    } else {
      this.#fillPanel(route.station, [caption("This station did not report in this period.")]);
    }
  }

  /**
   * @param {string} title none hides the panel
   * @param {Child[]} contents
   */
  #fillPanel(title, contents) {
    const panel = byId("panel");
    const scrolled = panel.querySelector("h2")?.textContent === title ? panel.scrollTop : 0;
    const closer = html("button", { id: "close", "aria-label": "Close", title: "Close (Esc)", onclick: () => this.close() }, "×");
    fill(panel, html("div", { class: "title" }, html("h2", {}, title), closer), ...contents);
    panel.hidden = !title;
    panel.scrollTop = scrolled;
    document.body.classList.toggle("with-panel", Boolean(title));
  }
}

/**
 * Changes whenever a layer is reissued.
 * @param {Entry} entry
 */
function versionOf({ network, period, revision, future, files }) {
  return JSON.stringify([network, period, revision, future, files.map(({ sha256 }) => sha256)]);
}

/** @param {{code: string, message: string}} notice about the batch as a whole */
function noticeCard({ code, message }) {
  return html("p", { "data-code": code }, html("b", {}, code.replaceAll("-", " ")), " ", message);
}
