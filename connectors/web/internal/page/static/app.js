// Keeps the page in step with the address and with the list of layers.

import { caption } from "./chart.js";
import { fitPanel } from "./diagnostics.js";
import { byId, fill, html } from "./dom.js";
import { formatLike } from "./format.js";
import { leadingVariable, nameOf } from "./layer.js";
import { StationList } from "./list.js";
import { StationMap } from "./map.js";
import { neighborsOf } from "./neighbors.js";
import { readRoute, writeRoute } from "./route.js";
import { stationPanel } from "./station.js";
import { Toolbar } from "./toolbar.js";

/** @import { Child } from "./dom.js" */
/** @import { Selected } from "./overlay.js" */
/** @import { Route } from "./route.js" */
/** @import { Source } from "./source.js" */
/** @import { Config, Entry, Layer } from "./types.js" */

export class App {
  /** @type {Entry[]} */ #entries = [];
  /** @type {{version: string, layer: Promise<Layer>} | undefined} */ #loaded;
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
    this.map = new StationMap(config, this.go, (map) => writeRoute({ ...readRoute(), map }));
  }

  /**
   * Changes the view. The address names the period unless that is the newest,
   * so that the page follows new ones; but an open station holds it still.
   * @param {Partial<Route>} change
   */
  go = async (change) => {
    const route = { ...readRoute(), map: this.map.position, ...change };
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
      if (this.#loaded?.version !== versionOf(entry)) this.#loaded = { version: versionOf(entry), layer: this.source.layer(entry) };
      const layer = await this.#loaded.layer;
      if (rendering === this.#renderings) this.#show(entry, layer, route, chosen);
    } catch (error) {
      this.#loaded = undefined;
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
    return periods.find((entry) => entry.period === route.period) ?? periods.at(-1);
  }

  /** @param {Entry} entry */
  #announce({ network, period }) {
    const elsewhere = network === readRoute().network ? {} : { station: "", search: "", color: "", map: "" };
    const onclick = () => this.go({ network, period, ...elsewhere });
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
    this.list.show(layer, route);
    this.#showPanel(entry, layer, route, row);
    this.map.show(entry.network, layer, route.color, this.#selected);
    this.map.position = readRoute().map; // the reader may have panned while the layer loaded
    if (route.station !== this.#station && (chosen || !route.map)) this.map.reveal();
    this.#station = route.station;

    byId("fit").ariaPressed = String(route.panel === "fit");
    byId("warning-count").textContent = String(layer.warnings?.length || "");
    const names = [row >= 0 && nameOf(layer, row), `${entry.network} ${entry.period}`.replace(/ undated$/, ""), "geostray"];
    document.title = names.filter(Boolean).join(" · ");
    document.body.ariaBusy = "false";

    // The focus must not get lost with an element that has gone or is covered.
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
    const periods = this.#entries.filter(({ network }) => network === entry.network);
    const version = JSON.stringify([versionOf(entry), periods.length, route.station, route.panel]);
    if (version === this.#panelVersion) return;
    this.#panelVersion = version;
    const neighbors = row < 0 ? [] : neighborsOf(layer, row);
    this.#selected = row < 0 ? undefined : selectedAt(layer, row, neighbors.map((neighbor) => neighbor.row));

    if (route.panel === "fit") {
      this.#fillPanel("Fit diagnostics", fitPanel(layer));
    } else if (row >= 0) {
      const entries = periods.length > 1 ? this.source.history(entry, route.station) : undefined;
      this.#fillPanel(nameOf(layer, row), stationPanel(layer, row, neighbors, entries, this.go));
    } else {
      this.#fillPanel(route.station, [caption("This station is not in this layer.")]);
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
    fill(panel, html("header", {}, html("h2", {}, title), closer), ...contents);
    panel.hidden = !title;
    panel.scrollTop = scrolled;
    document.body.classList.toggle("with-panel", Boolean(title));
  }
}

/**
 * Changes whenever a layer is reissued.
 * @param {Entry} entry
 */
function versionOf({ network, period, revision, files }) {
  return JSON.stringify([network, period, revision, files.map(({ sha256 }) => sha256)]);
}

/**
 * @param {Layer} layer
 * @param {number} row
 * @param {number[]} neighbors
 * @returns {Selected}
 */
function selectedAt(layer, row, neighbors) {
  const { name, observed } = leadingVariable(layer, row);
  const format = formatLike(observed, [row, ...neighbors]);
  return { row, neighbors, variable: name, reading: (at) => format(observed[at]) };
}
