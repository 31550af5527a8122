// Buttons, menus, forms and messages.
import { byId, fill, make } from "../../reports/plan/chart/dom.js";

/** @typedef {import("../../reports/plan/chart/dom.js").Child} Child */

const ICONS = {
  undo: "M6 3L2.5 6.5L6 10M3 6.5h6.5a3.5 3.5 0 0 1 0 7H7",
  redo: "M10 3l3.5 3.5L10 10M13 6.5H6.5a3.5 3.5 0 0 0 0 7H9",
  down: "M4 6l4 4l4-4",
  up: "M4 10l4-4l4 4",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  fit: "M2 3v10M14 3v10M4.5 8h7M6.5 6l-2 2l2 2M9.5 6l2 2l-2 2",
  close: "M4 4l8 8M12 4l-8 8",
};

/** @param {keyof ICONS} name */
export function icon(name) {
  const [picture, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  picture.setAttribute("viewBox", "0 0 16 16");
  picture.setAttribute("aria-hidden", "true");
  path.setAttribute("d", ICONS[name]);
  return fill(picture, path);
}

/** @param {Child | Child[]} label @param {() => unknown} click @param {Record<string, string | boolean | null>} [more] */
export const button = (label, click, more) => make("button", { type: "button", click, ...more }, label);

/** @param {keyof ICONS} name @param {string} title @param {() => unknown} click @param {boolean} [disabled] */
export const iconButton = (name, title, click, disabled = false) =>
  button(icon(name), click, { class: "icon", title, "aria-label": title, disabled, "data-key": name });

/** Redraw a part of the page, and keep the keyboard on the control that had it. @type {(parent: HTMLElement, ...children: (Child | Child[])[]) => void} */
export function redraw(parent, ...children) {
  const keyOf = (/** @type {Element} */ own) => own.getAttribute("data-key") ?? own.getAttribute("aria-label") ?? own.textContent;
  const key = document.activeElement && parent.contains(document.activeElement) ? keyOf(document.activeElement) : null;
  fill(parent, ...children);
  const controls = /** @type {NodeListOf<HTMLElement>} */ (parent.querySelectorAll("button, select, input"));
  if (key) [...controls].find((control) => keyOf(control) === key)?.focus({ preventScroll: true });
}

/** @typedef {{label: string, hint?: string, run: () => unknown, disabled?: boolean, checked?: boolean}} Entry */

/** A button that opens a list of entries; null stands for a rule between them. @param {Child} label @param {() => (Entry | null)[]} entries @param {Record<string, string | boolean>} [more] */
export function menu(label, entries, more) {
  const open = () => {
    const items = entries().map((entry) => {
      if (!entry) return make("hr");
      const attributes = { role: "menuitem", disabled: entry.disabled ?? false, "aria-current": entry.checked ? "true" : null };
      return button([entry.label, entry.hint && make("small", {}, entry.hint)], () => (list.hidePopover(), entry.run()), attributes);
    });
    /** @type {HTMLElement} */
    const list = make("div", { class: "menu", role: "menu", popover: true, keydown: step, toggle: (event) => event.newState === "closed" && list.remove() }, items);
    const box = opener.getBoundingClientRect();
    document.body.append(list);
    list.showPopover();
    Object.assign(list.style, { top: `${box.bottom + 4}px`, left: `${Math.min(box.left, innerWidth - list.offsetWidth - 8)}px` });
    /** @type {HTMLElement | null} */ (list.querySelector("button:enabled"))?.focus();
  };
  const opener = button([make("span", {}, label), icon("down")], open, { "aria-haspopup": "menu", ...more });
  return opener;
}

/** @param {KeyboardEvent} event */
function step(event) {
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!by) return;
  const items = [.../** @type {HTMLElement} */ (event.currentTarget).querySelectorAll("button")].filter((item) => !item.disabled);
  items.at((items.indexOf(/** @type {HTMLButtonElement} */ (event.target)) + by) % items.length)?.focus();
  event.preventDefault();
}

/** @param {string} label @param {HTMLElement} control @param {string} [hint] */
export const field = (label, control, hint) => make("label", { class: "field" }, make("span", {}, label), control, hint && make("small", {}, hint));

/** @param {[string | number, string][]} options values and labels @param {string | number} chosen @param {Parameters<typeof make>[1]} [more] */
export function choice(options, chosen, more) {
  return make("select", more, options.map(([value, label]) => make("option", { value, selected: value === chosen }, label)));
}

/**
 * A form over the page. It stays open, with the reason, if `submit` throws.
 * @param {string} title @param {(Child | Child[])[]} content @param {string} verb @param {(() => unknown) | null} submit
 */
export function dialog(title, content, verb, submit) {
  const error = make("p", { class: "error", role: "alert", hidden: true });
  const confirm = make("button", { class: "primary" }, verb);
  const send = async (/** @type {Event} */ event) => {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await submit?.();
      box.close();
    } catch (reason) {
      fill(error, /** @type {Error} */ (reason).message).hidden = confirm.disabled = false;
    }
  };
  const buttons = make("footer", {}, submit && button("Cancel", () => box.close()), confirm);
  const form = make("form", { submit: send }, make("h2", {}, title), ...content, error, buttons);
  /** @type {HTMLDialogElement} */
  const box = make("dialog", { "aria-label": title, close: () => box.remove() }, form);
  document.body.append(box);
  box.showModal();
}

let fading = 0;

/** An error stays until it is closed, or the next message comes. @param {string} text */
export function toast(text, isError = false) {
  const box = byId("toast");
  const hide = () => (box.hidden = true);
  fill(box, make("span", {}, text), isError && iconButton("close", "Close", hide)).hidden = false;
  box.className = isError ? "error" : "";
  clearTimeout(fading);
  if (!isError) fading = setTimeout(hide, 3000);
}

/** For screen readers. @param {string} text */
export const say = (text) => fill(byId("spoken"), text);

/** @param {number} number @param {string} noun */
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** Ask for files, and hand them on. @param {(files: File[]) => unknown} take */
export function pickFiles(take) {
  const input = make("input", { type: "file", multiple: true, accept: ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt,.json" });
  input.addEventListener("change", () => input.files?.length && take([...input.files]));
  input.click();
}

/** A field for a point in time: a date where the plan has a clock, and else a number. @param {import("../../reports/plan/chart/clock.js").Clock} clock @param {number | null} ticks */
export function timeInput(clock, ticks) {
  const text = ticks === null ? "" : clock.hasDates ? new Date(clock.wall(ticks)).toISOString().slice(0, 16) : clock.amount(ticks);
  const element = make("input", { type: clock.hasDates ? "datetime-local" : "number", min: !clock.hasDates && 0, step: "any", value: text, required: ticks !== null });
  return {
    element,
    /** As the server takes it. */
    moment: () => (element.value === "" ? null : clock.hasDates ? element.value : Number(element.value)),
    ticks: () => Math.round(clock.hasDates ? clock.ticksAt(Date.parse(`${element.value}Z`)) : Number(element.value) * clock.scale.ticks),
  };
}
