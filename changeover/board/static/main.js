// The planning board. It shows what the server sends, and knows no rule of scheduling.
import { byId, fill, make } from "../../reports/plan/chart/dom.js";
import { act, connect, upload } from "./api.js";
import { startCompare } from "./compare.js";
import { startDataScreen } from "./data_screen.js";
import { startDrawer } from "./drawer.js";
import { startHeader } from "./header.js";
import { startInspector } from "./inspector.js";
import { startKeyboard } from "./keyboard.js";
import { startMoving } from "./moving.js";
import { startPlanScreen } from "./plan_screen.js";
import { state, subscribe } from "./state.js";
import { button, pickFiles } from "./widgets.js";

function startWelcome() {
  const open = button("Open files…", () => pickFiles((files) => upload(files, false)), { class: "primary" });
  fill(
    byId("welcome"),
    make("h1", {}, "Plan your orders"),
    make("p", {}, "Start from the export that you already have: a workbook, or one or more CSV files."),
    make("div", { class: "dropzone" }, make("strong", {}, "Drop your files here"), make("div", { class: "actions" }, open, button("Try the example", () => act("example")))),
    make("p", { class: "quiet" }, "Nothing leaves this computer, and your files are never changed."),
  );
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    if (event.dataTransfer?.files.length) upload([...event.dataTransfer.files], Boolean(state.view.scenario));
  });
}

subscribe(["screen"], () => {
  const { scenario, draft } = state.view;
  const shown = scenario ? state.screen : draft ? "data" : "welcome";
  for (const name of ["welcome", "plan", "data", "compare"]) byId(name).hidden = name !== shown;
});
for (const start of [startWelcome, startHeader, startPlanScreen, startDrawer, startInspector, startMoving, startKeyboard, startDataScreen, startCompare]) start();
connect();
