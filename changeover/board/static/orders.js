// The list of orders. Only the rows in view exist, so that thousands scroll as lightly as ten.
import { fill, make } from "../../reports/plan/chart/dom.js";
import { isLate, lateness } from "../../reports/plan/chart/plan.js";
import { chart, select } from "./state.js";
import { button, redraw } from "./widgets.js";

/** @typedef {import("./types.js").Order} Order */
/** @typedef {import("../../reports/plan/chart/plan.js").Plan} Plan */
/** @typedef {{label: string, key: (order: Order) => string | number | undefined, cell?: (order: Order) => string | HTMLElement, figures?: boolean}} Column */

const ROW = 26;
const SPARE_ROWS = 30;
const NAMES = new Intl.Collator("en", { numeric: true });
const sorting = { label: "Start", direction: 1 };
const [head, body] = [make("thead"), make("tbody")];
/** @type {{orders: Order[], columns: Column[]}} */
let shown = { orders: [], columns: [] };
const box = make("div", { class: "scroller", id: "orders", scroll: drawRows }, make("table", { class: "list" }, head, body));

/** @param {Plan} plan @returns {Column[]} */
function columnsOf({ clock, lanes, bars }) {
  const at = (/** @type {number | undefined} */ time) => (time === undefined ? "" : clock.moment(time));
  const marks = (/** @type {Order} */ order) =>
    [order.broken && "breaks a rule", order.added && "new", order.frozen && "frozen", order.pinned ? "pinned" : order.held && "pinned to line"].filter(Boolean).join(", ");
  /** @type {Column[]} */
  const columns = [
    { label: "Order", key: (order) => order.label },
    { label: "Product", key: (order) => order.product },
    { label: "Family", key: (order) => order.family, cell: (order) => make("span", {}, make("i", { style: `background:${order.colour}` }), order.family) },
    { label: "Quantity", key: (order) => order.quantity, cell: (order) => order.quantity?.toLocaleString("en") ?? "", figures: true },
    { label: "Line", key: (order) => lanes[order.row].name },
    { label: "Start", key: (order) => order.start, cell: (order) => at(order.start) },
    { label: "End", key: (order) => order.end, cell: (order) => at(order.end) },
    { label: "Due", key: (order) => order.due ?? order.deadline, cell: (order) => at(order.due ?? order.deadline) },
    {
      label: "Late by",
      key: (order) => (lateness(order) > -Infinity ? lateness(order) : undefined),
      cell: (order) => (isLate(order) ? make("span", { class: "worse" }, clock.length(lateness(order))) : ""),
      figures: true,
    },
    { label: "Note", key: (order) => marks(order) || undefined },
  ];
  return columns.filter(({ key }) => bars.some((order) => key(order) !== undefined));
}

/** Orders without a value come last either way. @param {Plan} plan @param {Column} column */
function sorted(plan, { key }) {
  const { matches } = chart.look;
  const keyed = plan.bars.filter((order) => !matches || matches.has(order)).map((order) => ({ order, value: key(order) }));
  keyed.sort(({ value: one }, { value: other }) => {
    if (one === undefined || other === undefined) return Number(one === undefined) - Number(other === undefined);
    return sorting.direction * (typeof one === "number" ? one - Number(other) : NAMES.compare(one, String(other)));
  });
  return keyed.map(({ order }) => order);
}

export function drawRows() {
  const { orders, columns } = shown;
  const first = Math.max(0, Math.floor(box.scrollTop / ROW) - SPARE_ROWS / 3);
  const inView = orders.slice(first, first + SPARE_ROWS + Math.ceil(box.clientHeight / ROW));
  const gap = (/** @type {number} */ rows) => rows > 0 && make("tr", { style: `height:${rows * ROW}px`, "aria-hidden": "true" });
  const row = (/** @type {Order} */ order) =>
    make(
      "tr",
      { click: () => select([order], true), "aria-selected": String(chart.selected.includes(order)) },
      columns.map(({ key, cell = key, figures }) => make("td", { class: figures && "figure" }, cell(order))),
    );
  const none = !orders.length && make("tr", {}, make("td", { colspan: columns.length, class: "quiet" }, "No order matches the search."));
  fill(body, gap(first), inView.map(row), gap(orders.length - first - inView.length), none);
}

/** @param {Plan} plan */
export function orderList(plan) {
  const columns = columnsOf(plan);
  const sortBy = (/** @type {Column} */ { label, figures }) => {
    Object.assign(sorting, { label, direction: label === sorting.label ? -sorting.direction : figures ? -1 : 1 });
    box.scrollTop = 0;
    orderList(plan);
  };
  const heading = (/** @type {Column} */ column) => {
    const order = column.label === sorting.label && (sorting.direction > 0 ? "ascending" : "descending");
    return make("th", { class: column.figures && "figure", "aria-sort": order }, button(column.label, () => sortBy(column)));
  };
  shown = { columns, orders: sorted(plan, columns.find(({ label }) => label === sorting.label) ?? columns[0]) };
  redraw(head, make("tr", {}, columns.map(heading)));
  drawRows();
  return box;
}
