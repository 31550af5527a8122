// Named scenarios. Each has its own data, plan and history.
import { make } from "../../reports/plan/chart/dom.js";
import { act, change, upload } from "./api.js";
import { state } from "./state.js";
import { dialog, field, pickFiles } from "./widgets.js";

/** @param {string} title @param {string} action @param {string} value @param {string} [hint] */
function askForName(title, action, value, hint) {
  const name = make("input", { value, required: true, maxlength: 60, placeholder: "Such as: Saturday shift" });
  dialog(title, [field("Name", name, hint)], "Save", () => change(action, { name: name.value }));
}

export const copyScenario = () =>
  askForName("New scenario", "copy-scenario", "", "It starts as a copy of the plan on the screen, which stays as it is.");

export function scenarioEntries() {
  const { scenarios, scenario } = state.view;
  const warning = make("p", {}, `“${scenario?.name}” and its history will be gone. This cannot be undone.`);
  return [
    ...scenarios.map(({ id, name }) => ({ label: name, checked: id === scenario?.id, run: () => act("show-scenario", { scenario: id }) })),
    null,
    { label: "New scenario…", hint: "A copy of this plan, to try something out", run: copyScenario },
    { label: "Rename…", run: () => askForName("Rename the scenario", "rename-scenario", scenario?.name ?? "") },
    { label: "Delete…", disabled: scenarios.length < 2, run: () => dialog("Delete the scenario?", [warning], "Delete", () => change("delete-scenario")) },
    null,
    { label: "Open other data…", run: () => pickFiles((files) => upload(files, false)) },
  ];
}
