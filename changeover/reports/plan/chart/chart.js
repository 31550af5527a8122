// The Gantt chart: a canvas that can be zoomed, moved and pointed at. The offline page and the board share it.
import { paintAxis } from "./axis.js";
import { Brush } from "./brush.js";
import { factsOf } from "./details.js";
import { fill, make } from "./dom.js";
import { paintGround, paintMachines, paintNames, paintResources } from "./lanes.js";
import { paintMarks, paintSelection } from "./marks.js";
import { AXIS, Viewport } from "./viewport.js";

/** @typedef {import("./plan.js").Plan} Plan */
/** @typedef {import("./plan.js").Bar} Bar */
/** @typedef {{x: number, y: number}} Point */
/** @typedef {{move: (point: Point) => void, drop?: () => void, cancel?: () => void}} Drag */

// A press that moves less than this many pixels is a click.
const SLACK = 4;
const NAMES = { least: 64, most: 190 };

export class Chart {
  /** @type {Plan | null} */
  plan = null;
  /** @type {import("./lanes.js").Look} */
  look = { colouring: "family", matches: null };
  /** @type {Bar[]} */
  selected = [];
  view = new Viewport();
  wordForMachine = "Machine";
  /** @type {(bar: Bar | null) => void} */
  onClick = () => {};
  /** Gives a drag that moves the job, or nothing if the view is to move. @type {(bar: Bar, at: Point, event: PointerEvent) => Drag | null} */
  onGrab = () => null;
  /** Draws over the finished lanes. @type {(brush: Brush) => void} */
  onPaint = () => {};
  onLook = () => {};
  #frame = 0;
  /** @type {{at: Point, drag: Drag | null} | null} */
  #press = null;

  /** @param {HTMLElement} host It needs a height, and scrolls if the lanes need more. */
  constructor(host) {
    this.host = host;
    this.canvas = make("canvas", { width: 0, height: 0 });
    this.filler = make("div");
    this.tooltip = make("div", { class: "tooltip", role: "tooltip", hidden: true });
    this.brush = new Brush(/** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d", { alpha: false })), this.view);
    host.classList.add("chart");
    fill(host, this.canvas, this.filler, this.tooltip);
    new ResizeObserver(() => this.paint()).observe(host);
    host.addEventListener("scroll", () => this.repaint());
    this.canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.canvas.addEventListener("pointerdown", (event) => this.#down(event));
    this.canvas.addEventListener("pointermove", (event) => this.#move(event));
    this.canvas.addEventListener("pointerup", (event) => this.#up(event));
    this.canvas.addEventListener("pointercancel", () => this.cancelDrag());
    this.canvas.addEventListener("pointerleave", () => (this.tooltip.hidden = true));
  }

  /** Show another plan. The view and the selection stay as far as they can. @param {Plan} plan */
  show(plan) {
    const isFirst = this.plan === null;
    this.plan = plan;
    this.selected = this.selected.flatMap((bar) => plan.byId.get(bar.id) ?? []);
    this.#layOut(plan);
    if (isFirst) this.reset();
    else this.lookAt(this.view.from, 0, this.view.span);
  }

  /** @type {Viewport["look"]} */
  lookAt(fixed, share, span) {
    this.view.look(fixed, share, span);
    this.repaint();
    this.onLook();
  }

  /** @param {number} factor */
  zoom(factor, fixed = this.view.from + this.view.span / 2) {
    this.lookAt(fixed, (fixed - this.view.from) / this.view.span, this.view.span * factor);
  }

  /** @param {number} share of the width */
  pan(share) {
    this.lookAt(this.view.from + share * this.view.span, 0, this.view.span);
  }

  reset() {
    const { makespan = 1, replan = null } = this.plan?.data ?? {};
    this.lookAt(0, 0, Math.max(makespan, replan?.now ?? 0) * 1.02);
  }

  /** Bring a place into view, and close enough to see it. @param {{row: number, start: number, end: number}} place */
  reveal({ row, start, end }) {
    const { view, host } = this;
    const span = end > start ? Math.min(view.span, ((end - start) * view.width) / 8) : view.span;
    if (span < view.span || !view.shows(start) || !view.shows(Math.min(end, start + span / 2))) this.lookAt(start, 0.35, span);
    const top = row * view.lane;
    host.scrollTop = Math.min(top, Math.max(host.scrollTop, top + view.lane + AXIS - view.height));
    this.repaint();
  }

  /** Zoom for +, - and 0. It says whether the key was one of them. @param {KeyboardEvent} event */
  zoomByKey({ key, ctrlKey, metaKey }) {
    const factor = { "+": 0.5, "=": 0.5, "-": 2, 0: 0 }[key];
    if (factor === undefined || ctrlKey || metaKey) return false;
    if (factor) this.zoom(factor);
    else this.reset();
    return true;
  }

  repaint() {
    this.tooltip.hidden = true;
    this.#frame ||= requestAnimationFrame(() => this.paint());
  }

  paint() {
    const { plan, brush, view, look } = this;
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    if (!plan || !this.host.clientWidth) return;
    this.#layOut(plan);
    brush.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    brush.context.fillStyle = "white";
    brush.context.fillRect(0, 0, this.host.clientWidth + 1, view.height + 1);
    brush.clipped(AXIS, () => paintGround(brush, plan));
    paintNames(brush, plan);
    brush.context.fillRect(0, 0, this.host.clientWidth, AXIS - 1);
    paintAxis(brush, plan.clock);
    brush.clipped(AXIS, () => {
      paintMachines(brush, plan, look);
      paintResources(brush, plan, look);
      paintMarks(brush, plan);
      paintSelection(brush, plan, this.selected);
    });
    this.onPaint(brush);
  }

  cancelDrag() {
    this.#press?.drag?.cancel?.();
    this.#press = null;
  }

  /** @param {Plan} plan */
  #layOut(plan) {
    const { host, canvas, view, brush } = this;
    const [width, height] = [host.clientWidth, host.clientHeight];
    const pixels = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) {
      [canvas.width, canvas.height] = pixels;
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
      brush.forgetFont();
    }
    brush.font(12, 600);
    const longest = Math.max(...[...plan.lanes, ...plan.data.resources].map(({ name }) => brush.measure(name)));
    view.layOut(plan, width, height, Math.round(Math.min(NAMES.most, Math.max(NAMES.least, longest + 24))));
    this.filler.style.height = `${Math.max(0, view.contentHeight - height)}px`;
    view.scroll = host.scrollTop;
  }

  /** @param {MouseEvent} event @returns {Point} */
  #pointOf(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  /** @param {Point} point */
  barAt({ x, y }) {
    return this.plan && this.view.barAt(this.plan, x, y);
  }

  /** @param {PointerEvent} event */
  #down(event) {
    if (event.button) return;
    this.#press = { at: this.#pointOf(event), drag: null };
    this.canvas.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [press, point] = [this.#press, this.#pointOf(event)];
    if (!press) return this.#describe(this.barAt(point), event);
    if (!press.drag && Math.hypot(point.x - press.at.x, point.y - press.at.y) > SLACK) {
      const [bar, time] = [this.barAt(press.at), this.view.timeAt(press.at.x)];
      const pan = (/** @type {Point} */ { x }) => this.lookAt(time, (x - this.view.left) / this.view.width, this.view.span);
      press.drag = (bar && this.onGrab(bar, press.at, event)) ?? { move: pan };
    }
    press.drag?.move(point);
  }

  /** @param {PointerEvent} event */
  #up(event) {
    const press = this.#press;
    this.#press = null;
    if (press?.drag) press.drag.drop?.();
    else if (press) this.onClick(this.barAt(this.#pointOf(event)));
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    const { view } = this;
    const [across, down] = (event.shiftKey ? [event.deltaY || event.deltaX, 0] : [event.deltaX, event.deltaY]).map(
      (delta) => delta * (event.deltaMode ? 30 : 1),
    );
    const isSideways = Math.abs(across) > Math.abs(down);
    // Lanes that overflow scroll, and so does the page around a chart that is zoomed out.
    const scrolls = view.contentHeight > view.height || (view.span >= view.whole && down >= 0);
    if (!isSideways && scrolls && !event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    if (isSideways) this.pan(across / view.width);
    else this.zoom(Math.exp(down / 400), view.timeAt(this.#pointOf(event).x));
  }

  /** @param {Bar | null} bar @param {PointerEvent} event */
  #describe(bar, { clientX, clientY }) {
    const { tooltip, plan } = this;
    tooltip.hidden = !bar;
    this.canvas.style.cursor = bar ? "pointer" : "";
    if (!bar || !plan) return;
    fill(tooltip, make("strong", {}, bar.label), factsOf(plan, bar, this.wordForMachine));
    /** @type {(at: number, size: number, room: number) => string} */
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
    tooltip.style.left = "0";
    tooltip.style.top = beside(clientY, tooltip.offsetHeight, innerHeight);
    tooltip.style.left = beside(clientX, tooltip.offsetWidth, document.documentElement.clientWidth);
  }
}
