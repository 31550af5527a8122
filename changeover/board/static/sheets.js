// One sheet of the data: a few of its rows, and what each column became.
import { make } from "../../reports/plan/chart/dom.js";
import { act } from "./api.js";
import { choice, count } from "./widgets.js";

/** @typedef {import("./types.js").DataView} DataView */
/** @typedef {import("./types.js").Sheet} Sheet */

const IGNORE = "(ignore)";
const WORDS = { read: "✓ read", ignored: "ignored", unused: "not used", unsettled: "! needs your choice" };

/** @param {import("./types.js").Reading} reading */
export const tagOf = (reading) => make("span", { class: `tag ${reading}` }, WORDS[reading]);

/** @param {object} choices */
export const choose = (choices) => act("choose", { choices });

/**
 * A list of what a column or a sheet may be read as.
 * @param {DataView} data @param {string} name @param {string | null} taken what it is read as now @param {string[]} fits
 * @param {string | undefined} chosen @param {(choice: string) => object} changes the choices that give it a meaning, or none for ""
 */
function meanings(data, name, taken, fits, chosen, changes) {
  /** @type {string[]} */
  const ignored = data.choices.ignore ?? [];
  const value = ignored.includes(name) ? IGNORE : (chosen ?? "");
  /** @type {[string, string][]} */
  const options = [["", value ? "Leave it to Changeover" : (taken ?? "Choose…")], [IGNORE, "Ignore it"]];
  for (const fit of new Set([...fits, ...(chosen ? [chosen] : [])])) options.push([fit, fit]);
  const list = choice(options, value, { "aria-label": `Read ${name} as` });
  list.addEventListener("change", () => {
    const ignore = [...ignored.filter((other) => other !== name), ...(list.value === IGNORE ? [name] : [])];
    choose({ ignore, ...changes(list.value === IGNORE ? "" : list.value) });
  });
  return list;
}

/** @param {DataView} data @param {import("./types.js").Column} column */
function heading(data, { heading: name, field, state, fits }) {
  const pairs = Object.entries(data.choices.columns ?? {});
  const others = pairs.filter(([, other]) => other !== name);
  const changes = (/** @type {string} */ wanted) => ({ columns: Object.fromEntries(wanted ? [...others, [wanted, name]] : others) });
  const chosen = pairs.find(([, other]) => other === name)?.[0];
  return make("th", { class: state }, make("strong", {}, name), tagOf(state), meanings(data, name, field, fits, chosen, changes));
}

/** @param {DataView} data @param {Sheet} sheet */
export function sheetCard(data, { name, kind, state, rows, count: size, columns }) {
  const others = Object.entries(data.choices.sheets ?? {}).filter(([other]) => other !== name);
  const changes = (/** @type {string} */ wanted) => ({ sheets: Object.fromEntries(wanted ? [...others, [name, wanted]] : others) });
  const table = make(
    "table",
    { class: "sample" },
    make("thead", {}, make("tr", {}, columns.map((column) => ((state === "read" || state === "unsettled") && (column.field || column.state !== "read") ? heading(data, column) : make("th", {}, make("strong", {}, column.heading)))))),
    make("tbody", {}, rows.map((row) => make("tr", {}, row.map((cell, index) => make("td", { class: columns[index]?.state, title: cell }, cell))))),
  );
  return make(
    "article",
    { class: "card", "aria-label": name },
    make("header", {}, make("h3", {}, name), make("span", { class: "quiet" }, count(size, "row")), tagOf(state), meanings(data, name, kind, data.kinds, data.choices.sheets?.[name], changes)),
    make("div", { class: "across" }, table),
  );
}
