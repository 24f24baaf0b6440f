// The list of stations, with its counts, its filters and its sorting.

import { downloadList } from "./csv.js";
import { byId, cells, fill, find, html, setOptions, symbol } from "./dom.js";
import { GROUPS, filterOf, groupOf, groupSymbol, groupWords, listedRows, shownGroups } from "./filter.js";
import { formatCompact, formatCount, formatScore } from "./format.js";
import { blamedVariables, isContinuing, lastReportOf, nameOf, scoreOf } from "./layer.js";

/** @import { Group } from "./filter.js" */
/** @import { Go, Route } from "./route.js" */
/** @import { Layer } from "./types.js" */

/** How many rows show at first: few of each group, so that the next group is near. Each "Show more" multiplies them. */
const ROWS_PER_GROUP = 10;
const ROWS_OF_ONE_GROUP = 200;
const LIST_GROWTH = 5;
const LIST_COLUMNS = { status: "Status", name: "Station", variable: "Variable", score: "Score" };

export class StationList {
  #element = byId("list");
  #search = find("search", HTMLInputElement);
  #variable = find("variable", HTMLSelectElement);
  #reason = find("reason", HTMLSelectElement);
  #criteria = "";
  #network = "";
  /** @type {Map<string, number>} how many rows show of each group */ #lengths = new Map();
  /** @type {Layer | undefined} */ #layer;
  /** @type {number[]} */ #rows = [];

  /** @param {Go} go */
  constructor(go) {
    this.go = go;
    this.#search.addEventListener("input", () => go({ search: this.#search.value }));
    this.#search.addEventListener("keydown", (event) => {
      const first = this.#element.querySelector("button.station");
      if (!(first instanceof HTMLElement) || !["Enter", "ArrowDown"].includes(event.key)) return;
      event.preventDefault();
      first[event.key === "Enter" ? "click" : "focus"]();
    });
    this.#variable.addEventListener("change", () => go({ variable: this.#variable.value, search: "" }));
    this.#reason.addEventListener("change", () => go({ reason: this.#reason.value, search: "" }));
    byId("csv").addEventListener("click", () => this.#layer && downloadList(this.#network, this.#layer, this.#rows));
    this.#element.addEventListener("keydown", stepThroughRows);
  }

  /**
   * @param {string} network
   * @param {Layer} layer
   * @param {Route} route
   */
  show(network, layer, route) {
    if (this.#search.value !== route.search) this.#search.value = route.search;
    const criteria = JSON.stringify([route.show, route.sort, route.search, route.variable, route.reason]);
    if (layer !== this.#layer || criteria !== this.#criteria) {
      [this.#network, this.#layer, this.#criteria] = [network, layer, criteria];
      this.#lengths.clear();
      this.#rows = sortRows(layer, listedRows(layer, route), route.sort);
      this.#showFilters(layer, route);
      this.#render(layer, route);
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
   * @param {Layer} layer
   * @param {Route} route
   */
  #showFilters(layer, { variable, reason }) {
    /** @type {(select: HTMLSelectElement, all: string, values: string[], chosen: string) => void} */
    const offer = (select, all, values, chosen) => {
      setOptions(select, [...new Set(["", ...values, chosen])].map((value) => [value, value || all]), chosen);
      select.classList.toggle("active", chosen !== "");
      select.disabled = select.length === 1;
    };
    offer(this.#variable, "All variables", layer.variables.map(({ name }) => name), variable);
    offer(this.#reason, "All reasons", [...new Set(layer.reason)].sort(), reason);
  }

  /**
   * @param {Layer} layer
   * @param {Route} route
   */
  #render(layer, route) {
    const focused = document.activeElement?.id;
    const words = groupWords(layer);
    const grouped = /^-?status$/.test(route.sort);
    /** @type {Map<Group | "", number[]>} */
    const groups = new Map();
    for (const row of this.#rows) {
      const group = grouped ? groupOf(layer, row) : "";
      if (!groups.get(group)?.push(row)) groups.set(group, [row]);
    }
    const bodies = [...groups].map(([group, rows]) => {
      const length = this.#lengths.get(group) ?? (groups.size > 1 ? ROWS_PER_GROUP : ROWS_OF_ONE_GROUP);
      const onclick = () => {
        this.#lengths.set(group, Math.max(ROWS_OF_ONE_GROUP, length * LIST_GROWTH));
        this.#render(layer, route);
        this.go({});
      };
      const more = html("button", { id: `more-${group}`, class: "link", onclick }, `Show more (${formatCount(rows.length - length)} left)`);
      return html(
        "tbody",
        { "data-group": group },
        group && html("tr", { class: "group" }, html("th", { colspan: 4, scope: "rowgroup" }, words[group]?.heading)),
        ...rows.slice(0, length).map((row) => listLine(layer, row, this.go)),
        rows.length > length && html("tr", { class: "more" }, html("td", { colspan: 4 }, more)),
      );
    });
    fill(byId("counts"), ...groupButtons(layer, words, route, this.go));
    fill(
      this.#element,
      bodies.length > 0
        ? html("table", {}, html("thead", {}, listHeadings(route.sort, this.go)), ...bodies)
        : html("p", { class: "caption" }, emptyListText(route)),
    );
    if (focused) document.getElementById(focused)?.focus();
  }
}

/** @param {Route} route */
function emptyListText(route) {
  if (route.search || route.variable || route.reason) return "No station matches.";
  const shown = shownGroups(route);
  const complete = ["new", "continuing", "silent"].every((group) => shown.includes(group));
  return complete ? "No station needs attention in this period." : "No station is in the chosen groups.";
}

/**
 * @param {Layer} layer
 * @param {ReturnType<typeof groupWords>} words
 * @param {Route} route
 * @param {Go} go
 */
function groupButtons(layer, words, route, go) {
  const [shown, passes] = [shownGroups(route), filterOf(layer, route)];
  const counts = { new: 0, continuing: 0, silent: 0, outlier: 0, ok: 0, unchecked: 0 };
  for (const row of layer.id.keys()) counts[groupOf(layer, row)] += Number(passes(row));
  return GROUPS.map((group) => {
    const toggled = GROUPS.filter((other) => shown.includes(other) !== (other === group));
    const onclick = () => go({ show: toggled.join(), search: "" });
    return (
      words[group] &&
      html(
        "button",
        { id: `show-${group}`, "aria-pressed": shown.includes(group), title: words[group].meaning, onclick },
        html("b", {}, symbol(groupSymbol(group)), formatCompact(counts[group])),
        ` ${words[group].label}`,
      )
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
  const status = html("span", { role: "img", "aria-label": layer.status[row] }, symbol(groupSymbol(groupOf(layer, row))));
  const last = lastReportOf(layer, row);
  const details = [isContinuing(layer, row) && `since ${layer.since[row]}`, layer.reason[row], last && `last in ${last}`, layer.review[row]];
  const station = new DocumentFragment();
  station.append(html("button", { class: "station" }, html("span", {}, nameOf(layer, row))));
  if (details.some(Boolean)) station.append(html("small", {}, [...new Set(details)].filter(Boolean).join(" · ")));
  const [variable = "", ...others] = blamedVariables(layer, row);
  return html(
    "tr",
    { "data-row": row, title: layer.note[row], onclick: () => go({ station: layer.id[row], panel: "" }) },
    ...cells(status, station, others.length > 0 ? `${variable} +${others.length}` : variable, formatScore(scoreOf(layer, row))),
  );
}

/**
 * Sorts in place. Ties go by score, the highest first, and then by the latest report.
 * @param {Layer} layer
 * @param {number[]} rows
 * @param {string} sort
 */
function sortRows(layer, rows, sort) {
  const alphabet = new Intl.Collator(undefined, { numeric: true });
  const scores = Float64Array.from(layer.id, (_, row) => scoreOf(layer, row) ?? -1);
  const ranks = Uint8Array.from(layer.id, (_, row) => GROUPS.indexOf(groupOf(layer, row)));
  /** @type {Record<string, (a: number, b: number) => number>} */
  const orders = {
    status: (a, b) => ranks[a] - ranks[b],
    name: (a, b) => alphabet.compare(nameOf(layer, a), nameOf(layer, b)),
    variable: (a, b) => alphabet.compare(layer.topVariable[a], layer.topVariable[b]),
    score: (a, b) => scores[b] - scores[a] || alphabet.compare(lastReportOf(layer, b), lastReportOf(layer, a)),
  };
  const key = sort.replace(/^-/, "");
  const [order, sign] = [Object.hasOwn(orders, key) ? orders[key] : orders.status, key === sort ? 1 : -1];
  return rows.sort((a, b) => sign * order(a, b) || orders.score(a, b));
}

/** @param {KeyboardEvent} event */
function stepThroughRows(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const buttons = [...byId("list").querySelectorAll("tbody button")];
  const next = step && event.target instanceof Element && buttons[buttons.indexOf(event.target) + step];
  if (!(next instanceof HTMLElement)) return;
  event.preventDefault();
  next.focus();
}
