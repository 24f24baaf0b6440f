// Gets the layers: from the server, or in a report from the page itself.

import { STATUS_LETTERS, layerOf } from "./layer.js";

/** @import { Entry, Health, HistoryEntry, Layer } from "./types.js" */

/**
 * @typedef {object} Source
 * @property {() => Promise<Entry[]>} entries all layers, by network and oldest first
 * @property {(entry: Entry) => Promise<Layer>} layer
 * @property {(entry: Entry, station: string) => Promise<HistoryEntry[]>} history
 * @property {(entry: Entry) => Promise<Health>} health
 * @property {(entry: Entry, station: string) => void} [prepare] readies the histories before the reader asks for one
 */

/**
 * The address of a path on the server. A fetch must not repeat the credentials
 * that the page's own address may hold.
 * @param {...string} segments
 */
export function serverURL(...segments) {
  return new URL(segments.map(encodeURIComponent).join("/"), location.origin + location.pathname).href;
}

/** The periods of a network with more stations than this do not fit the server's cache. */
const MOST_PREPARED_STATIONS = 5000;

/** @returns {Source} */
export function serverSource() {
  const get = async (/** @type {string} */ url) => {
    const response = await fetch(url);
    if (response.ok) return response.json();
    const problem = await response.json().catch(() => ({}));
    throw new Error(problem.description ?? `the server answers ${response.status}`);
  };
  /** @type {Source["history"]} */
  const history = ({ network, period }, station) => get(`${serverURL("map", network, period, "history")}?${new URLSearchParams({ station })}`);
  const prepared = new Set();
  return {
    entries: () => get(serverURL("layers")),
    layer: ({ network, period }) => get(serverURL("map", network, period)).then(layerOf),
    history,
    // The first history makes the server read every period. All later ones come from its cache.
    prepare: (entry, station) => {
      if (prepared.has(entry.network) || entry.counts.stations > MOST_PREPARED_STATIONS) return;
      prepared.add(entry.network);
      history(entry, station).catch(() => {}); // the reader's own request will tell what is wrong
    },
    health: ({ network, period }) => get(serverURL("map", network, period, "health")),
  };
}

/**
 * @param {Entry[]} entries in the order of the page's embedded views
 * @returns {Source}
 */
export function reportSource(entries) {
  const scripts = document.querySelectorAll("script.view");
  /** @type {Layer[]} */
  const parsed = [];
  const layerAt = (/** @type {number} */ index) => (parsed[index] ??= layerOf(JSON.parse(scripts[index].textContent)));
  const allLayers = async () => {
    await new Promise((resolve) => setTimeout(resolve)); // parsing every period must not hold up the rest of the page
    return entries.map((_, index) => layerAt(index));
  };
  /** @type {Promise<Health> | undefined} */
  let health;
  return {
    entries: async () => entries,
    layer: async (entry) => layerAt(entries.indexOf(entry)),
    history: async (_, station) => (await allLayers()).map((layer) => historyEntryOf(layer, station)),
    health: () => (health ??= allLayers().then(healthOf)),
  };
}

/**
 * @param {Layer} layer
 * @param {string} station
 * @returns {HistoryEntry}
 */
function historyEntryOf(layer, station) {
  const row = layer.id.indexOf(station);
  if (row < 0 || layer.status[row] === "silent") return { period: layer.period, status: "", scores: [], readings: {} };
  return {
    period: layer.period,
    status: layer.status[row],
    review: layer.review[row],
    scores: [layer.suspectScore[row], layer.outlierScore[row]],
    readings: Object.fromEntries(layer.variables.map((v) => [v.column, [v.observed[row], v.expected[row], v.usualError[row]]])),
    flags: Object.fromEntries(layer.variables.map((v) => [v.column, v.flag[row]])),
  };
}

/**
 * @param {Layer[]} layers
 * @returns {Health}
 */
function healthOf(layers) {
  /** @type {Map<string, {name: string, letters: string[]}>} */
  const stations = new Map();
  layers.forEach((layer, column) => {
    layer.id.forEach((id, row) => {
      const station = stations.get(id) ?? { name: "", letters: layers.map(() => STATUS_LETTERS.silent) };
      station.name = layer.name[row] || station.name;
      station.letters[column] = STATUS_LETTERS[layer.status[row]];
      stations.set(id, station);
    });
  });
  const all = [...stations.values()];
  return {
    periods: layers.map(({ period }) => period),
    id: [...stations.keys()],
    name: all.map(({ name }) => name),
    cells: all.map(({ letters }) => letters.join("")),
  };
}
