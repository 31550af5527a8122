// A job in words, and the legend.
import { make } from "./dom.js";
import { BY_LATENESS } from "./lanes.js";

/** @typedef {import("./plan.js").Plan} Plan */
/** @typedef {import("./plan.js").Bar} Bar */

/** Labels and values. @param {Plan} plan @param {Bar} bar @param {string} machine the word for one */
export function factsOf(plan, bar, machine = "Machine") {
  const [{ name, robot }, { clock }] = [plan.lanes[bar.row], plan];
  const at = (/** @type {number | undefined} */ time) => time !== undefined && clock.moment(time);
  const past = (/** @type {number | undefined} */ time) => time !== undefined && bar.end > time && clock.length(bar.end - time);
  /** @param {import("./plan.js").Activity} activity */
  const lasting = ({ start, end, worked = end - start }) =>
    clock.length(worked) + (worked < end - start ? `, and ${clock.length(end - start - worked)} paused` : "");
  const facts = [
    [robot ? "Loaded move on" : machine, name],
    ["Product", bar.product !== bar.family && bar.product],
    [robot ? "Way" : "Family", bar.family],
    ["Quantity", bar.quantity?.toLocaleString("en")],
    [robot ? "Empty move" : bar.cleaning ? "Cleaning" : "Setup", bar.setup && `${lasting(bar.setup)}, from ${at(bar.setup.start)}`],
    ["Start", at(bar.start)],
    ["End", at(bar.end)],
    ["Duration", lasting(bar)],
    ["Blocks", bar.blocked && `until ${at(bar.blocked[0])}, for ${bar.blocked[1]}`],
    ["Release", at(bar.release)],
    ["Tail", bar.tail && clock.length(bar.tail)],
    ["Due", at(bar.due)],
    ["Late by", past(bar.due)],
    ["Deadline", at(bar.deadline)],
    ["Past it by", past(bar.deadline)],
    ["Pinned", bar.pinned ? "to this start" : bar.held && `to ${name}`],
    ["Frozen", bar.frozen && "yes"],
    ["Critical path", plan.critical.includes(bar) && "on it"],
    ...(bar.facts ?? []),
  ];
  return make("dl", { class: "facts" }, facts.flatMap(([label, value]) => (value ? [make("dt", {}, label), make("dd", {}, value)] : [])));
}

/** What a job waited for. @param {import("./plan.js").Account} account */
export function accountOf([opening, parts, closing]) {
  const rows = parts.map((part) => make("tr", {}, part.map((text) => make("td", {}, text))));
  return make("div", { class: "account" }, make("p", {}, opening), make("table", {}, rows), closing && make("p", { class: "hopeless" }, closing));
}

/** @param {Plan} plan @param {"family" | "lateness"} colouring */
export function legendOf(plan, colouring) {
  const colours = colouring === "family" ? plan.data.families : Object.entries(BY_LATENESS);
  return make(
    "ul",
    { class: "key" },
    colours.map(([name, colour]) => make("li", {}, make("i", { class: "job", style: `background:${colour}` }), name)),
    plan.data.marks.map(([kind, meaning]) => make("li", {}, make("i", { class: kind }), meaning)),
  );
}
