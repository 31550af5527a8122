// The shapes, colours and lettering that all parts of the chart share.

export const INK = "#1b2633";
export const GREY = "#5c6874";
export const LINE = "#e3e7ec";
export const RED = "#c8102e";
export const BLUE = "#1658c4";
export const PURPLE = "#7a2fb3";
export const GREEN = "#0b7a3b";
// A job narrower than this many pixels has no room for a frame or a marker of its own.
export const NARROW = 12;
export const CLOSED = "#eceef2";
const FAMILY = '"Segoe UI", -apple-system, BlinkMacSystemFont, Inter, Roboto, "Liberation Sans", sans-serif';
const TILE = 6;

export class Brush {
  /** @type {Map<string, number>} */
  #widths = new Map();
  /** @type {Map<string, CanvasPattern>} */
  #patterns = new Map();
  #font = "";

  /** @param {CanvasRenderingContext2D} context @param {import("./viewport.js").Viewport} view */
  constructor(context, view) {
    this.context = context;
    this.view = view;
  }

  /** Draw within the lanes only, from `top` down. @param {number} top @param {() => void} draw */
  clipped(top, draw) {
    const { context, view } = this;
    context.save();
    context.beginPath();
    context.rect(view.left, top, view.width, view.height);
    context.clip();
    draw();
    context.restore();
    this.forgetFont();
  }

  /** Resizing or restoring a canvas resets its font. */
  forgetFont() {
    this.#font = "";
  }

  /** A box between two times, at least a pixel wide. @type {(start: number, end: number, top: number, height: number, fill: string | CanvasPattern) => void} */
  box(start, end, top, height, fill) {
    const left = this.view.near(start);
    this.context.fillStyle = fill;
    this.context.fillRect(left, top, Math.max(1, this.view.near(end) - left), height);
  }

  /** @type {(start: number, end: number, top: number, height: number, colour: string, width: number, dashes?: number[]) => void} */
  frame(start, end, top, height, colour, width, dashes) {
    const { context, view } = this;
    const [left, inset] = [Math.round(view.near(start)), (width % 2) / 2];
    context.strokeStyle = colour;
    context.lineWidth = width;
    if (dashes) context.setLineDash(dashes);
    context.strokeRect(left + inset, top + inset, Math.max(1, Math.round(view.near(end)) - left), height - 2 * inset);
    if (dashes) context.setLineDash([]);
  }

  /** Through points given as x, y, x, y and so on. @type {(points: number[], colour: string, width?: number, dashes?: number[]) => void} */
  line(points, colour, width = 1, dashes = []) {
    this.#trace(points);
    this.context.strokeStyle = colour;
    this.context.lineWidth = width;
    this.context.setLineDash(dashes);
    this.context.stroke();
    this.context.setLineDash([]);
  }

  /** @param {number[]} points @param {string} colour */
  polygon(points, colour) {
    this.#trace(points);
    this.context.fillStyle = colour;
    this.context.fill();
  }

  /** @param {number[]} points */
  #trace(points) {
    this.context.beginPath();
    for (let index = 0; index < points.length; index += 2) this.context.lineTo(points[index], points[index + 1]);
  }

  /** @param {"stripes" | "crosses" | "dots"} kind @param {string} ink @param {string} ground */
  pattern(kind, ink, ground) {
    const key = `${kind} ${ink} ${ground}`;
    if (!this.#patterns.has(key)) {
      const tile = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(TILE, TILE).getContext("2d"));
      tile.fillStyle = ground;
      tile.fillRect(0, 0, TILE, TILE);
      tile.strokeStyle = ink;
      const paths = { stripes: "M-1 7L7-1M-1 1L1-1M5 7L7 5", crosses: "M0 6L6 0M0 0L6 6", dots: "M1 1.5h1M4 4.5h1" };
      tile.stroke(new Path2D(paths[kind]));
      this.#patterns.set(key, /** @type {CanvasPattern} */ (this.context.createPattern(tile.canvas, "repeat")));
    }
    return /** @type {CanvasPattern} */ (this.#patterns.get(key));
  }

  /** @param {number} size @param {number} weight */
  font(size, weight = 400) {
    const font = `${weight} ${size}px ${FAMILY}`;
    if (font !== this.#font) this.context.font = this.#font = font;
  }

  /** @param {string} text */
  measure(text) {
    const key = this.#font + text;
    if (!this.#widths.has(key)) this.#widths.set(key, this.context.measureText(text).width);
    return this.#widths.get(key) ?? 0;
  }

  /** @type {(text: string, x: number, y: number, colour: string, align?: CanvasTextAlign) => void} */
  text(text, x, y, colour, align = "center") {
    Object.assign(this.context, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
    this.context.fillText(text, x, y);
  }

  /** The text, or its end where that alone fits, since names mostly differ there. @param {string} text @param {number} room */
  fitted(text, room) {
    if (this.measure(text) <= room) return text;
    const kept = Math.floor((text.length * room) / this.measure(text)) - 2;
    return kept >= 3 ? `…${text.slice(-kept)}` : "";
  }

  /** Text in a box between two times, lying or else standing. Short of room, it keeps only its number. @type {(text: string, start: number, end: number, top: number, height: number, colour?: string) => void} */
  label(text, start, end, top, height, colour = INK) {
    const { context, view } = this;
    const left = Math.max(view.left, view.x(start));
    const room = Math.min(view.right, view.x(end)) - left;
    if (room < NARROW || height < 10) return;
    const [x, y] = [left + room / 2, top + height / 2 + 0.5];
    const forms = [text, text.replace(/(?<=\d)\/\D+$/, ""), text.replace(/^\D+(?=\d.{2})/, "").replace(/(?<=\d)\/\D+$/, "")];
    const within = (/** @type {number} */ length) => forms.find((form) => this.measure(form) <= length - 4);
    const isStanding = !within(room) && height > room;
    const shown = within(isStanding ? height : room) ?? this.fitted(text, (isStanding ? height : room) - 4);
    if (!shown) return;
    if (!isStanding) return this.text(shown, x, y, colour);
    const before = context.getTransform();
    context.transform(0, -1, 1, 0, x, y);
    this.text(shown, 0, 0, colour);
    context.setTransform(before);
  }
}
