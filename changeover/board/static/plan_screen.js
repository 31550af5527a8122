// The plan: its figures, the chart with its search and colours, and what stands in for a missing plan.
import { legendOf } from "../../reports/plan/chart/details.js";
import { byId, fill, make } from "../../reports/plan/chart/dom.js";
import { act } from "./api.js";
import { openTab } from "./drawer.js";
import { textOf } from "./figures.js";
import { undo } from "./header.js";
import { chart, publish, select, state, subscribe } from "./state.js";
import { button, choice, iconButton, redraw, toast } from "./widgets.js";

const OVERDUE_SECONDS = 4;

const find = make("input", { id: "find", type: "search", placeholder: "Find an order", "aria-label": "Find an order, a product or a customer" });
const progress = make("progress", { "aria-label": "Time of the solve" });
// When the running solve began, on this page's clock.
let began = 0;

function search() {
  const found = state.plan && find.value.trim() ? state.plan.find(find.value) : null;
  chart.look.matches = found && new Set(found);
  find.setAttribute("aria-invalid", String(found?.length === 0));
  chart.repaint();
  return found ?? [];
}

function verdict() {
  const { plan, scenario } = state.view;
  if (state.activity.solving) return make("div", { id: "verdict", class: "busy" }, plan ? "Looking for a better plan…" : "Planning…", progress);
  if (!plan) return null;
  const broken = scenario?.problems.filter(({ message }) => !message.startsWith("In conflict")).length;
  if (plan.warning) return button(`✕ Breaks ${broken === 1 ? "a rule" : `${broken} rules`}`, () => openTab("Problems"), { id: "verdict", class: "worse" });
  return make("div", { id: "verdict", class: "better" }, "✓ Keeps every rule");
}

function drawFigures() {
  const [{ plan, scenario }, { solving }] = [state.view, state.activity];
  const figure = (/** @type {import("./types.js").Figure} */ own) => make("div", { class: "figure" }, make("small", {}, own.label), make("strong", {}, textOf(own)));
  if (solving) began = performance.now() - 1000 * solving.elapsed;
  redraw(byId("figures"), verdict(), plan?.figures.map(figure));
  const hasFailed = Boolean(scenario?.problems.length || scenario?.notes.length);
  const cover = solving
    ? [make("div", { class: "spinner" }), make("h2", {}, "Making a first plan…")]
    : [
        make("h2", {}, hasFailed ? "No plan was found" : "There is no plan yet"),
        make("p", {}, hasFailed ? "The list below says why." : "The solve ended before it had one."),
        make("div", { class: "actions" }, Boolean(scenario?.undo) && button("Undo the last change", undo), button("Solve again", () => act("solve"), { class: "primary" })),
      ];
  fill(byId("no-plan"), !plan && cover).hidden = Boolean(plan);
}

function drawLegend() {
  fill(byId("legend"), state.plan && legendOf(state.plan, chart.look.colouring));
}

export function startPlanScreen() {
  const colouring = choice([["family", "Colour by family"], ["lateness", "Colour by lateness"]], "family", { "aria-label": "Colour" });
  colouring.addEventListener("change", () => {
    chart.look.colouring = colouring.value === "family" ? "family" : "lateness";
    chart.repaint();
    drawLegend();
  });
  find.addEventListener("input", () => (search(), publish("search")));
  find.addEventListener("keydown", (event) => {
    const found = event.key === "Enter" ? search() : [];
    if (found.length) select([found[(found.indexOf(chart.selected[0]) + 1) % found.length]], true);
    if (found.length === 1) chart.host.focus();
  });
  const zoom = [
    iconButton("minus", "Zoom out", () => chart.zoom(2)),
    iconButton("plus", "Zoom in", () => chart.zoom(0.5)),
    iconButton("fit", "Whole plan", () => chart.reset()),
  ];
  fill(byId("tools"), find, colouring, make("div", { class: "joined" }, zoom));
  chart.onClick = (order) => select(order ? [order] : []);
  chart.host.addEventListener("dblclick", () => (chart.selected.length ? select(state.plan?.campaign(chart.selected[0]) ?? []) : chart.reset()));
  subscribe(["view"], () => (search(), drawLegend()));
  let drawn = {};
  subscribe(["view", "activity"], () => {
    const now = { view: state.view, activity: state.activity };
    if (Object.values(now).some((part, index) => part !== Object.values(drawn)[index])) drawFigures();
    drawn = now;
  });
  setInterval(() => {
    const { solving } = state.activity;
    const elapsed = (performance.now() - began) / 1000;
    if (solving && elapsed > solving.seconds + OVERDUE_SECONDS && byId("toast").hidden) toast("The first solve on a computer takes up to a minute longer. You can stop it at any time.");
    progress.value = solving ? Math.max(progress.value, elapsed / solving.seconds) : 0;
  }, 200);
}
