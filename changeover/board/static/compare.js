// Two scenarios side by side.
import { Chart } from "../../reports/plan/chart/chart.js";
import { byId, fill, make } from "../../reports/plan/chart/dom.js";
import { Plan } from "../../reports/plan/chart/plan.js";
import { act, get } from "./api.js";
import { amountOf, differenceOf, textOf } from "./figures.js";
import { copyScenario } from "./scenarios.js";
import { isIdle, state, subscribe } from "./state.js";
import { button, choice, count, redraw } from "./widgets.js";

/** @typedef {import("./types.js").Comparison} Comparison */

/** The ids of the two. @type {number[]} */
let chosen = [];
const charts = [0, 1].map(() => new Chart(make("div")));
const [headings, report] = [charts.map(() => make("header")), make("aside")];
const panes = charts.map((chart, side) => make("div", { class: "side" }, headings[side], chart.host));

/** @param {Comparison} comparison @param {import("./types.js").Figure} figure @param {number} before */
function weight({ noise, lacksTrials }, figure, before) {
  const [spread, by] = [noise[figure.label], Math.abs(figure.value - before)];
  if (by < 1e-9) return "";
  if (spread === undefined) return lacksTrials && state.activity.trials ? "Measuring how much two solves differ…" : "How much two solves differ is not known.";
  const solves = spread ? `two solves of the same data differed by ${amountOf(figure, spread)}` : "two solves of the same data came out equal";
  return by <= spread + 1e-9 ? `May be chance: ${solves}.` : `More than the noise: ${solves}.`;
}

/** @param {Comparison} comparison @param {string[]} names */
function figureTable(comparison, names) {
  const [one, other] = comparison.sides;
  const rows = other.figures.flatMap((figure) => {
    const before = one.figures.find(({ label }) => label === figure.label);
    if (!before) return [];
    const cells = [textOf(before), textOf(figure), differenceOf(figure, before.value)].map((cell) => make("td", {}, cell));
    const remark = weight(comparison, figure, before.value);
    return make("tbody", {}, make("tr", {}, make("th", { scope: "row" }, figure.label), cells), remark && make("tr", {}, make("td", { colspan: 4, class: "remark" }, remark)));
  });
  return make("table", { id: "differences" }, make("thead", {}, make("tr", {}, ["", ...names, "Difference"].map((name) => make("th", {}, name)))), rows);
}

/** @param {string} id */
function point(id) {
  for (const chart of charts) {
    chart.selected = [chart.plan?.byId.get(id) ?? []].flat();
    chart.repaint();
  }
}

/** @param {Comparison | {refusal: string}} comparison */
function draw(comparison) {
  const { scenarios } = state.view;
  const names = chosen.map((id) => scenarios.find((own) => own.id === id)?.name ?? "");
  const sides = "sides" in comparison ? comparison.sides : [];
  const horizon = Math.max(...sides.map(({ chart }) => chart.horizon));
  charts.forEach((chart, side) => {
    const pick = (/** @type {any} */ { target }) => ((chosen[side] = Number(target.value)), refresh());
    const list = choice(scenarios.map(({ id, name }) => [id, name]), chosen[side], { "aria-label": side ? "Second scenario" : "First scenario", change: pick });
    const { warning, amendments = [] } = sides[side] ?? {};
    redraw(headings[side], list, warning && make("span", { class: "worse" }, warning), make("span", { class: "quiet" }, amendments.join(" · ")));
    chart.host.hidden = !sides[side];
    if (sides[side]) chart.show(new Plan({ ...sides[side].chart, horizon }));
  });
  if ("refusal" in comparison) return void fill(report, make("p", { class: "error" }, comparison.refusal));
  charts[0].lookAt(0, 0, 1.02 * Math.max(...sides.map(({ chart }) => chart.makespan)));
  const change = (/** @type {[string, string]} */ [id, text]) => make("li", {}, button(id, () => point(id), { class: "link" }), " ", text);
  redraw(
    report,
    figureTable(comparison, names),
    make("h3", {}, comparison.changed.length ? `In ${names[1]}, ${count(comparison.changed.length, "order")} changed` : "Every order starts at the same time, on the same line"),
    make("ul", { id: "differing" }, comparison.changes.map(change)),
  );
}

let asked = 0;
let tried = "";

async function refresh() {
  const [{ scenarios, scenario }, screen, turn] = [state.view, byId("compare"), ++asked];
  screen.classList.toggle("centred", scenarios.length < 2);
  if (scenarios.length < 2) {
    const words = "Make a copy of the plan, change it, and see here what you gain. What if we work on Saturday?";
    return void fill(screen, make("h2", {}, "Nothing to compare yet"), make("p", {}, words), button("New scenario…", copyScenario, { class: "primary", disabled: !isIdle() }));
  }
  if (chosen.length < 2 || !chosen.every((id) => scenarios.some((own) => own.id === id))) {
    chosen = [scenarios[0].id, scenario && scenario.id !== scenarios[0].id ? scenario.id : scenarios[1].id];
  }
  if (!report.isConnected) fill(screen, ...panes, report);
  const comparison = await get(`comparison?scenario=${chosen[0]}&scenario=${chosen[1]}`).catch((error) => ({ refusal: error.message }));
  if (turn !== asked) return;
  draw(comparison);
  const key = `${chosen} ${state.view.revision}`;
  if (comparison.lacksTrials && isIdle() && !state.activity.trials && tried !== key) {
    tried = key;
    act("try-again", { scenarios: chosen });
  }
}

export function startCompare() {
  charts.forEach((chart, side) => {
    const other = charts[1 - side];
    chart.wordForMachine = "Line";
    chart.onClick = (order) => point(order?.id ?? "");
    chart.onLook = () => {
      other.view.look(chart.view.from, 0, chart.view.span);
      other.repaint();
    };
  });
  let drawn = "";
  subscribe(["screen", "activity"], () => {
    const key = state.screen === "compare" ? JSON.stringify([state.view.revision, state.activity.trials, isIdle()]) : "";
    if (key && key !== drawn) refresh();
    drawn = key;
  });
}
