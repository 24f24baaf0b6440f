// Starts the page, and listens for what concerns all of it.

import { App } from "./app.js";
import { byId, find } from "./dom.js";
import { readRoute } from "./route.js";
import { reportSource, serverSource } from "./source.js";

/** @import { Config } from "./types.js" */

const REFRESH_DELAY = 2000;

/** @param {App} app */
async function keepRefreshing(app) {
  for (;;) {
    await app.refresh();
    do await new Promise((resolve) => setTimeout(resolve, REFRESH_DELAY));
    while (document.hidden);
  }
}

/** @param {App} app */
function listenForShortcuts(app) {
  const downloads = find("downloads", HTMLDetailsElement);
  const search = find("search", HTMLInputElement);
  /** @type {Record<string, (() => void) | undefined>} */
  const shortcuts = {
    "/": async () => {
      if (!search.offsetParent) await app.go({ station: "", panel: "" }); // on a small screen the panel covers it
      search.focus();
      search.select();
    },
    g: () => app.go({ view: readRoute().view ? "" : "grid" }),
    "[": () => app.toolbar.step(-1),
    "]": () => app.toolbar.step(1),
    Escape: () => (downloads.open ? downloads.removeAttribute("open") : app.close()),
  };
  document.addEventListener("keydown", (event) => {
    const { target, key } = event;
    const inField = target instanceof HTMLInputElement && (key !== "Escape" || target.value !== "");
    const typing = inField || (target instanceof HTMLSelectElement && key === "g"); // a letter chooses an option there
    const shortcut = shortcuts[key];
    if (!shortcut || typing || event.metaKey || event.ctrlKey !== event.altKey) return; // both together are AltGr
    event.preventDefault();
    shortcut();
  });
}

/**
 * Shows on the map whichever station or neighborhood the pointer or the focus is on.
 * @param {App} app
 */
function listenForPointing(app) {
  const point = (/** @type {Event} */ { target, type }) => {
    const marked = target instanceof Element && type !== "pointerleave" ? target.closest("[data-row], [data-neighborhood]") : null;
    app.map.point(Number(marked?.getAttribute("data-row") ?? -1), marked?.getAttribute("data-neighborhood") ?? "");
  };
  for (const id of ["stations", "panel"]) {
    for (const type of ["pointerover", "pointerleave", "focusin"]) byId(id).addEventListener(type, point);
  }
}

function start() {
  /** @type {Config} */
  const config = JSON.parse(byId("config").textContent);
  const app = new App(config, config.layers ? reportSource(config.layers) : serverSource());
  addEventListener("hashchange", () => app.render(false));
  byId("fit").addEventListener("click", () => app.go({ panel: readRoute().panel ? "" : "fit" }));
  byId("view-map").addEventListener("click", () => app.go({ view: "" }));
  byId("view-grid").addEventListener("click", () => app.go({ view: "grid" }));
  listenForShortcuts(app);
  listenForPointing(app);
  if (config.layers) app.refresh();
  else keepRefreshing(app);
}

start();
