// Keeps the view in the address, after the #, so that each view has a URL.

const ROUTE_DEFAULTS = {
  network: "", // the first
  period: "", // the newest, whichever that is
  station: "",
  panel: "", // or "fit"
  chart: "", // the variable that an open station shows; by default the one at fault
  view: "", // the map, or "grid"
  show: "new,continuing,silent,outlier",
  variable: "",
  reason: "",
  sort: "status", // a minus before it reverses the order
  search: "",
  color: "", // by status
  map: "", // x,y,scale; empty shows all
};

/** @typedef {typeof ROUTE_DEFAULTS} Route */
/** @typedef {(change: Partial<Route>) => void} Go */

const ROUTE_KEYS = /** @type {(keyof Route)[]} */ (Object.keys(ROUTE_DEFAULTS));

/** @type {(keyof Route)[]} A change in one of these is a step for the back button. */
const ROUTE_STEPS = ["network", "period", "station", "panel", "view"];

/** @type {Partial<Route>} What does not carry over to another network. */
export const NETWORK_DEFAULTS = { period: "", station: "", search: "", variable: "", reason: "", color: "", map: "" };

export function readRoute() {
  const parameters = new URLSearchParams(location.hash.slice(1));
  const route = { ...ROUTE_DEFAULTS };
  for (const key of ROUTE_KEYS) route[key] = parameters.get(key) ?? route[key];
  return route;
}

/**
 * @param {Route} route
 * @param {boolean} byReader only the reader's own changes are steps
 */
export function writeRoute(route, byReader = true) {
  const changed = ROUTE_KEYS.filter((key) => route[key] !== ROUTE_DEFAULTS[key]);
  const hash = String(new URLSearchParams(changed.map((key) => [key, route[key]]))).replaceAll("%2C", ",");
  const before = readRoute();
  const isStep = byReader && ROUTE_STEPS.some((key) => route[key] !== before[key]);
  history[isStep ? "pushState" : "replaceState"](null, "", `#${hash}`);
}
