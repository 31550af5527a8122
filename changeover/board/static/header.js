// The bar at the top, and the banners below it.
import { byId, fill, make } from "../../reports/plan/chart/dom.js";
import { act, complain, download, post, upload } from "./api.js";
import { askForGoal } from "./goals.js";
import { addBreakdown, addOvertime, addRushOrder, replanFromNow } from "./replanning.js";
import { scenarioEntries } from "./scenarios.js";
import { isIdle, show, state, subscribe } from "./state.js";
import { button, iconButton, menu, pickFiles, redraw } from "./widgets.js";

/** @type {[typeof state.screen, string][]} */
const SCREENS = [["plan", "Plan"], ["data", "Data"], ["compare", "Compare"]];
const DOWNLOADS = [
  ["plan.xlsx", "Workbook", "The plan, a summary and all lists"],
  ["shifts.xlsx", "Shift lists", "To print, per line and shift"],
  ["plan.csv", "CSV", "A row per order"],
  ["plan.pdf", "Chart as PDF"],
  ["plan.png", "Chart as picture"],
  ["plan.html", "Page to send on", "Opens in any browser, offline"],
  ["data.xlsx", "Data with your additions", "Pins, rush orders, breakdowns and overtime"],
];

export const undo = () => state.view.scenario?.undo && act("travel", { steps: -1 });
export const redo = () => state.view.scenario?.redo && act("travel", { steps: 1 });

function replanEntries() {
  return [
    { label: "Add a rush order…", run: addRushOrder },
    { label: "Add a breakdown…", run: addBreakdown },
    { label: "Add overtime…", run: addOvertime },
    null,
    { label: "Load today’s export…", hint: "Read with the same choices", run: () => pickFiles((files) => upload(files, true)) },
    { label: "Replan from now…", run: replanFromNow },
    null,
    { label: "Close the gaps", hint: "Same sequences, as early as they can run", run: () => act("compact") },
  ];
}

function drawHeader() {
  const [{ scenario, plan }, isBusy] = [state.view, !isIdle()];
  const brand = make("div", { class: "brand" }, make("img", { src: "board/static/icon.svg", alt: "" }), "Changeover");
  if (!scenario) return redraw(byId("header"), brand);
  const saved = make("span", { id: "saved", title: state.view.store });
  const solve = state.activity.solving
    ? button("Stop and keep", () => post("stop").catch(complain), { class: "primary solve", "data-key": "solve" })
    : button("Solve", () => act("solve"), { class: "primary solve", disabled: isBusy, "data-key": "solve", title: "Improve this plan. Pinned orders stay." });
  redraw(
    byId("header"),
    brand,
    make("nav", {}, SCREENS.map(([name, label]) => button(label, () => show(name), { "aria-current": state.screen === name ? "page" : null }))),
    menu(`${scenario.data} · ${scenario.name}`, scenarioEntries, { id: "scenarios", disabled: isBusy }),
    saved,
    iconButton("undo", scenario.undo ? `Undo: ${scenario.undo}` : "Undo", undo, isBusy || !scenario.undo),
    iconButton("redo", scenario.redo ? `Redo: ${scenario.redo}` : "Redo", redo, isBusy || !scenario.redo),
    menu("Change", replanEntries, { disabled: isBusy || !plan }),
    button("What matters…", () => askForGoal(scenario.goal, "solve"), { disabled: isBusy }),
    solve,
    menu("Download", () => DOWNLOADS.map(([name, label, hint]) => ({ label, hint, run: () => download(name) })), { disabled: !plan || !state.isConnected }),
  );
  drawStatus();
}

function drawStatus() {
  const saved = document.getElementById("saved");
  if (saved) fill(saved, state.isSaving ? "Saving…" : "All changes saved");
  document.body.setAttribute("aria-busy", String(state.isSaving || Boolean(state.activity.solving)));
  const lost = "The board does not answer. Your work is saved. Run “changeover board” again, and open the address that it prints.";
  const trouble = state.isConnected ? state.view.fault : lost;
  fill(byId("banners"), trouble && make("p", { class: "banner", role: "alert" }, trouble));
}

export function startHeader() {
  // A button that is replaced between press and release loses its click, so only a real change redraws.
  let drawn = "";
  subscribe(["view", "screen", "activity"], () => {
    const { scenario, plan } = state.view;
    const shown = JSON.stringify([scenario && { ...scenario, notes: 0, problems: 0 }, !plan, state.screen, isIdle(), state.isConnected]);
    if (shown !== drawn) drawHeader();
    drawStatus();
    drawn = shown;
    document.title = scenario ? `${scenario.data} · Changeover` : "Changeover";
  });
}
