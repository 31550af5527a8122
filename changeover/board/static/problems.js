// What stops the data from being read, each with the buttons that settle it.
import { make } from "../../reports/plan/chart/dom.js";
import { choose } from "./sheets.js";
import { button } from "./widgets.js";

/** @typedef {import("./types.js").DataView} DataView */

/** For the choices that have a field of their own. @type {Record<string, string>} */
const FIELDS = {
  start: "Say when the plan begins",
  unit: "Choose the unit",
  machines: "Name the lines",
  default_setup: "Give a changeover time",
  encoding: "Give the encoding",
  decimal: "Choose the decimal mark",
  date_order: "Choose the order of dates",
  combine_setups: "Say how changeovers combine",
};

/** @param {DataView} data @param {[string, string | null]} offer */
function offerButton({ choices }, [keyword, value]) {
  if (keyword === "combine_setups" && value) return button(value === "sum" ? "They add up" : "Take the longest", () => choose({ combine_setups: value }));
  if (keyword in FIELDS) return button(FIELDS[keyword], () => /** @type {HTMLElement} */ (document.querySelector(`#data [data-key="${keyword}"]`)).focus());
  if (value === null) return null;
  if (keyword === "ignore") return button(`Ignore “${value}”`, () => choose({ ignore: [...(choices.ignore ?? []), value] }));
  const [, one, other] = /^((?:[^=(]|\([^)]*\))+)=(.+)$/.exec(value) ?? [];
  const label = keyword === "columns" ? `Read “${other}” as ${one}` : `Read “${one}” as ${other}`;
  return one && button(label, () => choose({ [keyword]: { ...choices[keyword], [one]: other } }));
}

/** The advice on options of the command line goes, since the buttons stand for it. @param {string} message */
function withoutOptions(message) {
  const [before] = message.split(" --");
  const cause = /^(.*), as in$/s.exec(before)?.[1] ?? /^(.*[.?;]) /s.exec(before)?.[1];
  return cause && before !== message ? cause.replace(/([^.?;]);?$/, "$1.") : message;
}

/** The heading names the file already, where there is only one. @param {DataView} data @param {string} message */
function withoutFile({ files, sheets }, message) {
  const rest = files.length === 1 && sheets.length > 0 && message.startsWith(files[0]) ? /^[,:] (.)(.*)/s.exec(message.slice(files[0].length)) : null;
  return rest ? rest[1].toUpperCase() + rest[2] : message;
}

/** A remark of the reader, with the page's controls in place of options. @param {DataView} data @param {string} note */
export function noteOf(data, note) {
  const text = withoutFile(data, note)
    .replace("give --setups FILE", "add a sheet or a file with them")
    .replace("--default-setup", "the time for unlisted changeovers")
    .replace("with --objective weighted_tardiness", "where lateness is among your aims");
  const [, cause, column] = /^(.*?) give --column '([^']*)'$/s.exec(text) ?? [];
  return column ? [cause, " ", offerButton(data, ["columns", column])] : text;
}

/** The problems, of which those that the same field settles count once. @param {DataView} data */
export function causesOf({ problems }) {
  const fieldOf = (/** @type {DataView["problems"][0]} */ { offers }) => offers.length === 1 && ["start", "unit", "machines"].includes(offers[0][0]) && offers[0][0];
  return problems.filter((own, index) => !fieldOf(own) || problems.findIndex((other) => fieldOf(other) === fieldOf(own)) === index);
}

/** @param {DataView} data */
export function problemList(data) {
  const items = causesOf(data).map(({ message, offers }) =>
    make("li", { title: message }, withoutFile(data, offers.length ? withoutOptions(message) : message), make("div", { class: "actions" }, offers.map((offer) => offerButton(data, offer)))),
  );
  return make("div", {}, make("ul", {}, items), data.hasHeadings && button("Go on with the headings as they are now", () => choose({})));
}
