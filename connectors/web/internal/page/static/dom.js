// Builds elements. Strings always become text nodes: the page never parses HTML.

/** @import { Point } from "./types.js" */
/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | (() => void) | undefined>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes one such as onclick takes a listener
 * @param {...Child} children
 */
export function html(tag, attributes = {}, ...children) {
  return withContents(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes = {}, ...children) {
  return withContents(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function withContents(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.replace(/^on/, ""), value);
    else if (value !== undefined) element.setAttribute(name, String(value));
  }
  fill(element, ...children);
  return element;
}

/**
 * Replaces an element's children.
 * @param {Element} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => child || []));
}

/**
 * Finds an element of index.html.
 * @template {HTMLElement} E
 * @param {string} id
 * @param {new () => E} type
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (element instanceof type) return element;
  throw new Error(`the page lacks #${id}`);
}

/** @param {string} id */
export function byId(id) {
  return find(id, HTMLElement);
}

/**
 * Offers choices in a select. One that has them already is left alone, so that it stays open.
 * @param {HTMLSelectElement} select
 * @param {[value: string, label: string][]} choices
 * @param {string} chosen
 */
export function setOptions(select, choices, chosen) {
  const offered = Array.from(select.options, (option) => [option.value, option.textContent]);
  if (JSON.stringify(offered) !== JSON.stringify(choices)) {
    fill(select, ...choices.map(([value, label]) => html("option", { value }, label)));
  }
  select.value = chosen;
}

/**
 * The shape and color of a status.
 * @param {string} status
 */
export function symbol(status) {
  return html("span", { class: `symbol ${status}`, "aria-hidden": true });
}

/**
 * A titled part of the side panel.
 * @param {string} title
 * @param {...Child} children
 */
export function section(title, ...children) {
  return html("section", {}, html("h3", {}, title), ...children);
}

/**
 * A line of short facts under the panel's title.
 * @param {string[]} texts
 */
export function factLine(texts) {
  return html("p", { class: "facts" }, ...texts.map((text) => html("span", {}, text)));
}

/**
 * @param {string[]} headings
 * @param {HTMLTableRowElement[]} rows
 */
export function table(headings, rows) {
  const head = html("tr", {}, ...headings.map((heading) => html("th", { scope: "col" }, heading)));
  return html("table", {}, html("thead", {}, head), html("tbody", {}, ...rows));
}

/** @param {...Child} contents one for each cell */
export function cells(...contents) {
  return contents.map((content) => html("td", {}, content));
}

/**
 * Shows the tooltip beside a point of the map, or hides it.
 * @param {Point | undefined} at
 * @param {...Child} children
 */
export function showTooltip(at, ...children) {
  const [tooltip, { clientWidth, clientHeight }] = [byId("tooltip"), byId("canvas")];
  tooltip.hidden = !at;
  if (!at) return;
  fill(tooltip, ...children);
  const left = Math.max(0, Math.min(at[0] + 14, clientWidth - tooltip.offsetWidth - 6));
  const top = at[1] + tooltip.offsetHeight + 22 < clientHeight ? at[1] + 16 : at[1] - tooltip.offsetHeight - 12;
  tooltip.style.translate = `${left}px ${top}px`;
}
