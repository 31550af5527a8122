// The data: how it was read, what is still open, and the way from there to a plan.
import { byId, make } from "../../reports/plan/chart/dom.js";
import { act, complain, download, get, upload } from "./api.js";
import { askForGoal } from "./goals.js";
import { replanWithDraft } from "./replanning.js";
import { causesOf, noteOf, problemList } from "./problems.js";
import { choose, sheetCard } from "./sheets.js";
import { isIdle, state, subscribe } from "./state.js";
import { button, choice, count, field, pickFiles, redraw } from "./widgets.js";

/** @typedef {import("./types.js").DataView} DataView */

/** @type {[string, string, [string, string][]][]} */
const LISTS = [
  ["unit", "Bare times are in", [["seconds", "seconds"], ["minutes", "minutes"], ["hours", "hours"], ["days", "days"]]],
  ["date_order", "03/04 is", [["dmy", "3 April"], ["mdy", "March 4"]]],
  ["decimal", "1,500 is", [["point", "fifteen hundred"], ["comma", "one and a half"]]],
  ["combine_setups", "Several changeovers at once", [["max", "take the longest"], ["sum", "add up"]]],
];

/** @param {DataView} data */
function settings({ choices, statuses }) {
  /** @type {(name: string, label: string, more: object, parse?: (text: string) => unknown) => HTMLElement} */
  const typed = (name, label, more, parse = (text) => text) =>
    field(label, make("input", { value: String(choices[name] ?? ""), "data-key": name, change: ({ target }) => choose({ [name]: target.value ? parse(target.value) : null }), ...more }));
  const lines = (/** @type {string} */ text) => (/^\s*\d+\s*$/.test(text) ? Number(text) : text.split(",").map((name) => name.trim()).filter(Boolean));
  const status = (/** @type {string} */ word) => {
    const pick = (/** @type {any} */ { target }) => {
      const all = Object.entries({ ...choices.statuses, [word]: target.value });
      choose({ statuses: Object.fromEntries(all.filter(([, meaning]) => meaning)) });
    };
    const options = /** @type {[string, string][]} */ ([["", "Choose…"], ["open", "still to be made"], ["unstarted", "not started"], ["running", "running"], ["done", "done"], ["cancelled", "cancelled"]]);
    return field(`The status “${word}” means`, choice(options, choices.statuses?.[word] ?? "", { "data-key": word, change: pick }));
  };
  return [
    ...[...new Set([...statuses, ...Object.keys(choices.statuses ?? {})])].map(status),
    typed("start", "The plan begins", { placeholder: "Such as: 2027-01-11 06:00" }),
    typed("machines", "Lines", { placeholder: "A count, or names with commas" }, lines),
    typed("default_setup", "Changeovers that are not listed", { placeholder: "Such as: 30 min, or forbidden" }),
    typed("encoding", "Encoding of CSV files", { placeholder: "Such as: cp1250" }),
    ...LISTS.map(([name, label, options]) =>
      field(label, choice([["", "As the data says"], ...options], choices[name] ?? "", { "data-key": name, change: ({ target }) => choose({ [name]: target.value || null }) })),
    ),
  ];
}

/** @param {DataView} data */
function actions({ isDraft, goal, start, hasBegun }) {
  const [disabled, hasPlan] = [!goal || !isIdle(), Boolean(state.view.plan)];
  const keep = button("Download the mapping", () => download("mapping.toml"), { title: "Your choices as a file, for --mapping on the command line" });
  if (!isDraft) return [keep, button("Load today’s export…", () => pickFiles((files) => upload(files, true)))];
  return [
    button("Discard", () => act("discard-draft")),
    keep,
    button(hasPlan ? "Plan from scratch…" : "Plan these orders…", () => goal && askForGoal(goal, "plan-draft", hasBegun ? start : null), { class: hasPlan ? "" : "primary", disabled }),
    hasPlan && button("Replan from now…", () => replanWithDraft(start), { class: "primary", disabled }),
  ];
}

/** @param {DataView} data */
function draw(data) {
  const { name, size, problems, notes, sheets } = data;
  const verdict = size
    ? make("span", { class: "better" }, `✓ ${count(size.orders, "order")} on ${count(size.lines, "line")}`)
    : make("span", { class: "worse" }, `${count(causesOf(data).length, "thing")} to settle`);
  const messages = (/** @type {string[]} */ lines) => make("ul", {}, lines.map((line) => make("li", {}, noteOf(data, line))));
  const scrolled = [...byId("data").querySelectorAll(".sheets, .across")].map((box) => [box.scrollLeft, box.scrollTop]);
  redraw(
    byId("data"),
    make("header", {}, make("h2", {}, name), make("span", { id: "readiness" }, verdict), make("div", { class: "actions" }, actions(data))),
    make(
      "div",
      { class: "sheets" },
      problems.length > 0 && make("div", { class: "error", role: "alert" }, make("strong", {}, "Before this can be planned"), problemList(data)),
      sheets.map((sheet) => sheetCard(data, sheet)),
      !sheets.length && size && make("p", { class: "quiet" }, "This file has no tables, so there is nothing to settle."),
    ),
    make("aside", {}, make("h3", {}, "How to read it"), settings(data), notes.length > 0 && [make("h3", {}, "What was understood"), messages(notes)]),
  );
  byId("data").querySelectorAll(".sheets, .across").forEach((box, index) => box.scrollTo(scrolled[index]?.[0] ?? 0, scrolled[index]?.[1] ?? 0));
}

export function startDataScreen() {
  let drawn = "";
  subscribe(["screen", "activity"], async () => {
    // The plans of a running solve change nothing here.
    const key = JSON.stringify([state.view.draft, isIdle() || state.view.draft ? state.view.revision : "solving", isIdle()]);
    if (state.screen !== "data" || key === drawn) return;
    drawn = key;
    if (!byId("data").children.length) redraw(byId("data"), make("div", { class: "centred" }, make("div", { class: "spinner" }), make("h2", {}, "Reading…")));
    const data = await get("data").catch((error) => void (drawn === key && complain(error)));
    if (data && drawn === key) draw(data);
  });
}
