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
  if (keyword in FIELDS) return button(FIELDS[keyword], () => /** @type {HTMLElement} */ (document.querySelector(`#data [data-key="${keyword}"]`)).focus());
  if (value === null) return null;
  if (keyword === "ignore") return button(`Ignore “${value}”`, () => choose({ ignore: [...(choices.ignore ?? []), value] }));
  const [, one, other] = /^((?:[^=(]|\([^)]*\))+)=(.+)$/.exec(value) ?? [];
  const label = keyword === "columns" ? `Read “${other}” as ${one}` : `Read “${one}” as ${other}`;
  return one && button(label, () => choose({ [keyword]: { ...choices[keyword], [one]: other } }));
}

/** The advice on options of the command line goes, since the buttons stand for it. @param {string} message */
function withoutOptions(message) {
  const cause = /^(.*[.?;]) /s.exec(message.split(" --")[0])?.[1];
  return cause && message.includes(" --") ? cause.replace(/;$/, ".") : message;
}

/** @param {DataView} data */
export function problemList(data) {
  const items = data.problems.map(({ message, offers }) =>
    make("li", { title: message }, offers.length ? withoutOptions(message) : message, make("div", { class: "actions" }, offers.map((offer) => offerButton(data, offer)))),
  );
  return make("div", {}, make("ul", {}, items), data.hasHeadings && button("Go on with the headings as they are now", () => choose({})));
}
