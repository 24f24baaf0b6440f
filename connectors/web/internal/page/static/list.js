// The list of stations, with its counts, its search and its sorting.

import { byId, cells, fill, find, html, symbol } from "./dom.js";
import { formatCompact, formatCount, formatScore } from "./format.js";
import { MEANINGS, STATUSES, nameOf, scoreOf } from "./layer.js";

/** @import { Go, Route } from "./route.js" */
/** @import { Layer } from "./types.js" */

const LIST_PAGE = 200;
const LIST_COLUMNS = { status: "Status", name: "Station", variable: "Variable", score: "Score" };

export class StationList {
  #element = byId("list");
  #search = find("search", HTMLInputElement);
  #length = LIST_PAGE;
  #criteria = "";
  /** @type {Layer | undefined} */ #layer;
  /** @type {number[]} */ #rows = [];
  /** @type {string[] | undefined} each station's name and id, made at the first search */ #searchable;

  /** @param {Go} go */
  constructor(go) {
    this.go = go;
    this.#search.addEventListener("input", () => go({ search: this.#search.value }));
    this.#search.addEventListener("keydown", (event) => {
      const first = this.#element.querySelector("tbody button");
      if (!(first instanceof HTMLElement) || !["Enter", "ArrowDown"].includes(event.key)) return;
      event.preventDefault();
      first[event.key === "Enter" ? "click" : "focus"]();
    });
    this.#element.addEventListener("keydown", stepThroughRows);
  }

  /**
   * @param {Layer} layer
   * @param {Route} route
   */
  show(layer, route) {
    if (this.#search.value !== route.search) this.#search.value = route.search;
    const criteria = JSON.stringify([route.show, route.sort, route.search]);
    if (layer !== this.#layer || criteria !== this.#criteria) {
      if (layer !== this.#layer) this.#searchable = undefined;
      [this.#layer, this.#criteria, this.#length] = [layer, criteria, LIST_PAGE];
      this.#rows = sortRows(layer, this.#matching(layer, route), route.sort);
      this.#render(layer, route);
      this.#element.scrollTop = 0;
    }
    const chosen = String(layer.id.indexOf(route.station));
    const lines = [...this.#element.querySelectorAll("tr")].filter((line) => line.dataset.row);
    for (const line of lines) line.setAttribute("aria-current", String(line.dataset.row === chosen));

    // The list is one stop for the tab key; the arrows move within it.
    const stop = lines.find((line) => line.dataset.row === chosen) ?? lines[0];
    for (const line of lines) line.querySelector("button")?.setAttribute("tabindex", line === stop ? "0" : "-1");
  }

  focus() {
    const stop = this.#element.querySelector("tbody [tabindex='0']");
    (stop instanceof HTMLElement ? stop : this.#search).focus();
  }

  /**
   * A search runs over all stations, whatever their status.
   * @param {Layer} layer
   * @param {Route} route
   */
  #matching(layer, route) {
    const [rows, wanted, shown] = [[...layer.id.keys()], searchForm(route.search.trim()), route.show.split(",")];
    if (!wanted) return rows.filter((row) => shown.includes(layer.status[row]));
    const searchable = (this.#searchable ??= layer.id.map((id, row) => searchForm(`${layer.name[row]} ${id}`)));
    return rows.filter((row) => searchable[row].includes(wanted));
  }

  /**
   * @param {Layer} layer
   * @param {Route} route
   */
  #render(layer, route) {
    const focused = document.activeElement?.id;
    fill(byId("counts"), ...statusButtons(layer, route, this.go));
    const lines = this.#rows.slice(0, this.#length).map((row) => listLine(layer, row, this.go));
    const hidden = this.#rows.length - lines.length;
    const showMore = () => {
      this.#length += 5 * LIST_PAGE;
      this.#render(layer, route);
      this.go({});
    };
    fill(
      this.#element,
      html("table", {}, html("thead", {}, listHeadings(route.sort, this.go)), html("tbody", {}, ...lines)),
      lines.length === 0 && html("p", { class: "caption" }, route.search ? "No station matches." : "No station has the chosen statuses."),
      hidden > 0 && html("button", { id: "more", onclick: showMore }, `Show more (${formatCount(hidden)} left)`),
    );
    if (focused) document.getElementById(focused)?.focus();
  }
}

/**
 * Drops case and accents.
 * @param {string} text
 */
function searchForm(text) {
  return text.normalize("NFD").replace(/\p{Mark}/gu, "").toLowerCase();
}

/**
 * @param {Layer} layer
 * @param {Route} route
 * @param {Go} go
 */
function statusButtons(layer, route, go) {
  const shown = route.show.split(",");
  return STATUSES.map((status) => {
    const toggled = STATUSES.filter((other) => shown.includes(other) !== (other === status));
    const title = `${formatCount(layer.counts[status])} ${status}: ${MEANINGS[status].toLowerCase()}`;
    const onclick = () => go({ show: toggled.join(), search: "" });
    return html(
      "button",
      { id: `show-${status}`, "aria-pressed": shown.includes(status), title, onclick },
      html("b", {}, symbol(status), formatCompact(layer.counts[status])),
      status,
    );
  });
}

/**
 * @param {string} sort
 * @param {Go} go
 */
function listHeadings(sort, go) {
  const headings = Object.entries(LIST_COLUMNS).map(([key, label]) => {
    const descending = sort.startsWith("-") !== (key === "score");
    const order = sort.replace(/^-/, "") !== key ? undefined : descending ? "descending" : "ascending";
    const text = html("span", { class: key === "status" ? "unseen" : undefined }, label);
    const onclick = () => go({ sort: sort === key ? `-${key}` : key });
    const button = html("button", { id: `sort-${key}`, title: `Sort by ${key}`, onclick }, text);
    return html("th", { scope: "col", "aria-sort": order }, button);
  });
  return html("tr", {}, ...headings);
}

/**
 * @param {Layer} layer
 * @param {number} row
 * @param {Go} go
 */
function listLine(layer, row, go) {
  const status = html("span", { role: "img", "aria-label": layer.status[row] }, symbol(layer.status[row]));
  const opener = html("button", { class: "station" }, html("span", {}, nameOf(layer, row)));
  return html(
    "tr",
    { "data-row": row, title: layer.note[row], onclick: () => go({ station: layer.id[row], panel: "" }) },
    ...cells(status, opener, layer.topVariable[row], formatScore(scoreOf(layer, row))),
  );
}

/**
 * Sorts in place. Ties go by score, the highest first.
 * @param {Layer} layer
 * @param {number[]} rows
 * @param {string} sort
 */
function sortRows(layer, rows, sort) {
  const alphabet = new Intl.Collator(undefined, { numeric: true });
  const scores = Float64Array.from(layer.id, (_, row) => scoreOf(layer, row) ?? -1);
  /** @type {Record<string, (a: number, b: number) => number>} */
  const orders = {
    status: (a, b) => STATUSES.indexOf(layer.status[a]) - STATUSES.indexOf(layer.status[b]),
    name: (a, b) => alphabet.compare(nameOf(layer, a), nameOf(layer, b)),
    variable: (a, b) => alphabet.compare(layer.topVariable[a], layer.topVariable[b]),
    score: (a, b) => scores[b] - scores[a],
  };
  const key = sort.replace(/^-/, "");
  const [order, sign] = [Object.hasOwn(orders, key) ? orders[key] : orders.status, key === sort ? 1 : -1];
  return rows.sort((a, b) => sign * order(a, b) || orders.score(a, b));
}

/** @param {KeyboardEvent} event */
function stepThroughRows(event) {
  const line = event.target instanceof Element ? event.target.closest("tbody tr") : null;
  const next = { ArrowDown: line?.nextElementSibling, ArrowUp: line?.previousElementSibling }[event.key];
  if (!next) return;
  event.preventDefault();
  next.querySelector("button")?.focus();
}
