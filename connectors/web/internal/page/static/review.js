// Offers the command that stores an operator's verdict. The page itself changes nothing.

import { caption } from "./chart.js";
import { fill, html, setOptions } from "./dom.js";

/** @import { Layer } from "./types.js" */

const COPIED_TIME = 2000;

/**
 * @param {string} network
 * @param {Layer} layer
 * @param {number} row
 * @param {string} variable the one that the panel shows
 */
export function reviewForm(network, layer, row, variable) {
  const start = layer.since[row] || layer.period;
  /** @type {Record<string, {label: string, words: string[]}>} */
  const verdicts = {
    reject: { label: "The value is wrong", words: ["reject", "--period", layer.period] },
    accept: { label: "The value is right", words: ["accept", "--period", layer.period] },
    "reject-from": { label: `Wrong from ${start} on`, words: ["reject", "--from", start] },
    "accept-from": { label: `A real change from ${start} on`, words: ["accept", "--from", start] },
  };
  const verdict = html("select", { id: "review-verdict", "aria-label": "Your verdict", onchange: update });
  const scope = html("select", { id: "review-scope", "aria-label": "The variable that the verdict is about", onchange: update });
  const command = html("code", { id: "review-command" });
  const copy = html("button", { id: "review-copy", "aria-live": "polite" }, "Copy");
  copy.addEventListener("click", () => copyText(command, copy));

  const reported = layer.variables.filter(({ observed }) => observed[row] !== null).map(({ name }) => name);
  const ofStation = ["position", "altitude"].includes(layer.reason[row]); // no single value is to blame
  const scopes = [...reported, ""];
  setOptions(verdict, Object.entries(verdicts).map(([key, { label }]) => [key, label]), layer.status[row] === "suspect" ? "accept" : "reject");
  setOptions(scope, scopes.map((name) => [name, name || "all variables"]), reported.includes(variable) && !ofStation ? variable : "");

  function update() {
    const [action, ...when] = verdicts[verdict.value].words;
    const about = scope.value ? ["--variable", scope.value] : [];
    const words = ["geostray", "review", action, "--network", network || "default", "--station", layer.id[row], ...about, ...when];
    fill(command, ...words.flatMap((word, i) => [i > 0 && " ", html("span", {}, shellWord(word))]));
  }
  update();
  return [
    html("div", { class: "controls" }, verdict, scope, copy),
    command,
    caption("The page only reads. Run the command to store a verdict."),
  ];
}

/**
 * Quotes a word for a POSIX shell. Control characters and invisible ones are
 * written as escapes, since a terminal would act on them as they are pasted.
 * @param {string} word
 */
function shellWord(word) {
  if (/^[\w.,:/+-]+$/.test(word)) return word;
  const escaped = (/** @type {number} */ byte) => `\\x${byte.toString(16).padStart(2, "0")}`;
  return word.replace(/(['\\])|([\p{Cc}\p{Cf}]+)|[^'\\\p{Cc}\p{Cf}]+/gu, (part, quote, hidden) => {
    if (hidden) return `$'${Array.from(new TextEncoder().encode(part), escaped).join("")}'`;
    return quote ? `\\${part}` : `'${part}'`;
  });
}

/**
 * The clipboard is closed to a page that came over plain HTTP from another machine. The text then stays selected.
 * @param {HTMLElement} element
 * @param {HTMLElement} button
 */
async function copyText(element, button) {
  getSelection()?.selectAllChildren(element);
  try {
    await navigator.clipboard.writeText(element.textContent);
    button.textContent = "Copied";
  } catch {
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), COPIED_TIME);
}
