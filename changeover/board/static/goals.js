// What matters, in a planner's words.
import { make } from "../../reports/plan/chart/dom.js";
import { change } from "./api.js";
import { state } from "./state.js";
import { choice, dialog, field } from "./widgets.js";

const RANKS = ["Most important", "Then", "And then", "And last"];
/** @type {[number, string][]} */
const LENGTHS = [[3, "3 seconds"], [10, "10 seconds"], [30, "30 seconds"], [120, "2 minutes"], [600, "10 minutes"]];

/**
 * @param {import("./types.js").Goal} goal @param {"solve" | "plan-draft"} action
 * @param {string | number | null} [present] for data in which work has begun: from when to plan
 */
export function askForGoal(goal, action, present = null) {
  const now = present !== null && make("input", { type: typeof present === "string" ? "datetime-local" : "number", step: "any", value: present, required: true });
  const isLoss = action === "plan-draft" && Boolean(state.view.scenario?.amendments.length);
  const ranks = Array.from({ length: Math.max(3, goal.levels.length) }, (_, rank) =>
    choice(rank ? [["", "Nothing more"], ...goal.aims] : goal.aims, goal.levels[rank] ?? ""),
  );
  const seconds = choice(LENGTHS, goal.seconds);
  const content = [
    isLoss && make("p", { class: "error" }, "A plan from scratch leaves out your pins and additions. Undo brings them back."),
    now && field("Plan from", now, "Some orders have begun. They stay where they are, and the others start after this."),
    make("p", {}, "A later aim only decides between plans that are equally good in the earlier ones."),
    ranks.map((rank, index) => field(RANKS[Math.min(index, RANKS.length - 1)], rank)),
    field("Look for up to", seconds, "You can stop at any time, and keep the best plan so far."),
  ];
  dialog("What matters most?", content, "Solve", () => {
    const levels = new Set(ranks.map((rank) => rank.value).filter(Boolean));
    return change(action, { objective: [...levels].join(", "), seconds: Number(seconds.value), ...(now && { now: now.type === "number" ? Number(now.value) : now.value }) });
  });
}
