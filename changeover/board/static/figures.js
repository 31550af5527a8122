// The figures of a plan, and their differences, in words.
import { Clock } from "../../reports/plan/chart/clock.js";
import { make } from "../../reports/plan/chart/dom.js";

/** @typedef {import("./types.js").Figure} Figure */

const SECONDS = new Clock({ ticks: 1, unit: "seconds", tick: 1000, origin: null, jumps: [] });

/** @param {Figure} figure @param {number} value */
export const amountOf = ({ kind }, value) => (kind === "seconds" ? SECONDS.length(value) : value.toLocaleString("en"));
/** @param {Figure} figure */
export const textOf = (figure) => figure.text ?? amountOf(figure, figure.value);

/** Less is better for every figure. The sign says so as well as the colour. @param {Figure} figure @param {number} before */
export function differenceOf(figure, before) {
  const by = figure.value - before;
  if (Math.abs(by) < 1e-9) return make("span", { class: "same" }, "no change");
  return make("span", { class: by > 0 ? "worse" : "better" }, `${by > 0 ? "+" : "−"}${amountOf(figure, Math.abs(by))}`);
}
