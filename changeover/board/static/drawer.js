// The lists below the chart: orders, load, changes, and what needs attention.
import { byId, fill, make } from "../../reports/plan/chart/dom.js";
import { complain, get } from "./api.js";
import { loadTable } from "./loads.js";
import { drawRows, orderList } from "./orders.js";
import { chart, selectById, state, subscribe } from "./state.js";
import { button, iconButton, redraw } from "./widgets.js";

/** @typedef {"Orders" | "Load" | "Changes" | "Problems"} Tab */

/** @type {Tab} */
let tab = "Orders";
let isOpen = true;

const empty = (/** @type {string} */ text) => make("p", { class: "quiet empty" }, text);
const link = (/** @type {string} */ id) =>
  state.plan?.byId.has(id) ? button(state.plan.byId.get(id)?.label, () => selectById(id), { class: "link" }) : id;
const list = (/** @type {string} */ id, /** @type {(HTMLElement | false)[]} */ ...content) => make("div", { class: "scroller", id, tabindex: 0 }, content);

function changes() {
  const [{ plan, scenario }, rows] = [state.view, state.view.plan?.changes ?? []];
  if (!plan || !rows.length) return empty("After a move or a replan, this lists the orders that it changed.");
  const row = (/** @type {[string, string, string]} */ [id, kind, text]) =>
    make("tr", {}, make("td", {}, link(id)), make("td", { class: kind === "became late" ? "wide worse" : "wide" }, text));
  return list("changes", make("p", { class: "summary" }, `${scenario?.label}: ${plan.changesInBrief}`), make("table", { class: "list" }, rows.map(row)));
}

function problems() {
  const { problems: found = [], notes = [] } = state.view.scenario ?? {};
  if (!found.length && !notes.length) return empty(state.plan ? "The plan keeps every rule in the data." : "Nothing to report.");
  const rows = [
    ...found.map(({ message, jobs }) => make("tr", {}, make("td", {}, jobs.slice(-1).map(link)), make("td", { class: "wide worse" }, message))),
    ...notes.map((note) => make("tr", {}, make("td", { class: "quiet" }, "Note"), make("td", { class: "wide" }, note))),
  ];
  return list("problems", make("table", { class: "list" }, rows));
}

async function drawBody() {
  const [body, { plan }, shown] = [byId("drawer-body"), state, tab];
  const place = (/** @type {HTMLElement} */ content) => content.parentNode === body || fill(body, content);
  body.hidden = !isOpen;
  if (!isOpen) return;
  if (shown === "Problems") place(problems());
  else if (!plan) place(empty("There is no plan yet."));
  else if (shown === "Changes") place(changes());
  else if (shown === "Orders") {
    place(orderList(plan));
    drawRows();
  } else {
    const loads = await get("load").catch((error) => void (state.plan === plan && complain(error)));
    if (loads && tab === shown && state.plan === plan) place(loadTable(plan, loads));
  }
}

/** @param {Tab} wanted */
export function openTab(wanted, open = true) {
  [tab, isOpen] = [wanted, open];
  const { plan, scenario } = state.view;
  /** @type {[Tab, number | undefined][]} */
  const tabs = [
    ["Orders", chart.look.matches?.size ?? state.plan?.bars.length],
    ["Load", undefined],
    ["Changes", plan?.changeCount],
    ["Problems", scenario?.problems.length || scenario?.notes.length],
  ];
  const badge = (/** @type {Tab} */ name, /** @type {number} */ number) =>
    make("span", { class: name === "Problems" && scenario?.problems.length ? "badge alarm" : "badge" }, number.toLocaleString("en"));
  const title = (/** @type {Tab} */ name) => (name === "Problems" && !scenario?.problems.length && scenario?.notes.length ? "Notes" : name);
  redraw(
    byId("drawer-tabs"),
    tabs.map(([name, number]) =>
      button([title(name), Boolean(number) && badge(name, number ?? 0)], () => openTab(name), { role: "tab", "aria-selected": String(isOpen && name === tab), "data-key": name }),
    ),
    iconButton(isOpen ? "down" : "up", isOpen ? "Hide the lists" : "Show the lists", () => openTab(tab, !isOpen)),
  );
  drawBody();
}

export function startDrawer() {
  let before = state.view;
  subscribe(["view"], () => {
    const { scenario, plan } = state.view;
    const hasFailed = !plan && Boolean(scenario?.problems.length || scenario?.notes.length);
    const isReplanned = !before.plan && Boolean(plan?.changeCount) && before.revision >= 0;
    before = state.view;
    openTab(hasFailed ? "Problems" : isReplanned ? "Changes" : tab, isOpen || hasFailed);
  });
  subscribe(["search"], () => openTab("Orders", isOpen));
  subscribe(["selection"], drawRows);
}
