// What matters, in a planner's words.
import { make } from "../../reports/plan/chart/dom.js";
import { change } from "./api.js";
import { choice, dialog, field } from "./widgets.js";

const RANKS = ["Most important", "Then", "And then", "And last"];
/** @type {[number, string][]} */
const LENGTHS = [[3, "3 seconds"], [10, "10 seconds"], [30, "30 seconds"], [120, "2 minutes"], [600, "10 minutes"]];

/** @param {import("./types.js").Goal} goal @param {"solve" | "plan-draft"} action */
export function askForGoal(goal, action) {
  const ranks = Array.from({ length: Math.max(3, goal.levels.length) }, (_, rank) =>
    choice(rank ? [["", "Nothing more"], ...goal.aims] : goal.aims, goal.levels[rank] ?? ""),
  );
  const seconds = choice(LENGTHS, goal.seconds);
  const content = [
    make("p", {}, "A later aim only decides between plans that are equally good in the earlier ones."),
    ranks.map((rank, index) => field(RANKS[Math.min(index, RANKS.length - 1)], rank)),
    field("Look for up to", seconds, "You can stop at any time, and keep the best plan so far."),
  ];
  dialog("What matters most?", content, "Solve", () => {
    const levels = new Set(ranks.map((rank) => rank.value).filter(Boolean));
    return change(action, { objective: [...levels].join(", "), seconds: Number(seconds.value) });
  });
}
