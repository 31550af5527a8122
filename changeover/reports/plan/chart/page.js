// The offline page: the chart with its buttons, its search, and a panel for the job that was clicked.
import { Chart } from "./chart.js";
import { accountOf, factsOf, legendOf } from "./details.js";
import { byId, fill, make } from "./dom.js";
import { Plan } from "./plan.js";

const plan = new Plan(JSON.parse(byId("data").textContent ?? ""));
const [host, panel, find] = [byId("chart"), byId("details"), /** @type {HTMLInputElement} */ (byId("find"))];
export const chart = new Chart(host);

/** @param {import("./plan.js").Bar | null} bar */
function select(bar) {
  chart.selected = bar ? [bar] : [];
  chart.repaint();
  panel.hidden = !bar;
  if (!bar) return;
  const facts = make("div", {}, make("strong", {}, bar.label), factsOf(plan, bar));
  fill(panel, make("button", { click: () => select(null) }, "Close"), facts, bar.why && accountOf(bar.why));
}

// The lanes share the height of a screen, and then get all that they need, so that the page prints whole.
const TALLEST = 6000;
host.style.height = "640px";
chart.show(plan);
host.style.height = `${Math.min(TALLEST, chart.view.contentHeight + 2)}px`;
chart.onClick = select;
fill(byId("legend"), legendOf(plan, "family"));

host.addEventListener("dblclick", () => chart.reset());
host.addEventListener("keydown", (event) => {
  if (!chart.zoomByKey(event)) chart.pan({ ArrowLeft: -0.2, ArrowRight: 0.2 }[event.key] ?? 0);
});
byId("zoom-in").addEventListener("click", () => chart.zoom(0.5));
byId("zoom-out").addEventListener("click", () => chart.zoom(2));
byId("zoom-reset").addEventListener("click", () => chart.reset());
find.addEventListener("input", () => {
  const found = find.value.trim() ? plan.find(find.value) : null;
  chart.look.matches = found && new Set(found);
  find.setAttribute("aria-invalid", String(found?.length === 0));
  select(found?.[0] ?? null);
  if (found?.length) chart.reveal(found[0]);
  else chart.reset();
});
addEventListener("scroll", () => (chart.tooltip.hidden = true));
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
