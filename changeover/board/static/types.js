// What the server sends; views.py and comparison.py make it.

/** @typedef {import("../../reports/plan/chart/plan.js").PlanData} PlanData */
/** @typedef {import("../../reports/plan/chart/plan.js").Bar & {lines?: number}} Order */
/** @typedef {{label: string, kind: "number" | "seconds", value: number, text: string | null}} Figure */
/** @typedef {{levels: string[], aims: [string, string][], seconds: number}} Goal */
/**
 * @typedef {object} Scenario
 * @property {number} id
 * @property {string} name
 * @property {string} data its name
 * @property {string} label of the last step
 * @property {string | null} undo
 * @property {string | null} redo
 * @property {Goal} goal
 * @property {[string, string][]} amendments kinds and texts
 * @property {string[]} notes
 * @property {{message: string, jobs: string[]}[]} problems
 */
/**
 * @typedef {object} PlanView
 * @property {PlanData} chart
 * @property {number[][]} lineSets the rows on which an order may run, by its `lines`
 * @property {Figure[]} figures
 * @property {string | null} warning
 * @property {string[]} proof
 * @property {[string, string, string][]} changes an order, a kind and a text
 * @property {string} changesInBrief
 * @property {number} changeCount
 * @property {number} dataStart
 * @property {string | null} priceUnit
 */
/**
 * @typedef {object} View
 * @property {number} revision
 * @property {string} store
 * @property {string | null} draft
 * @property {string} [fault]
 * @property {{id: number, name: string}[]} scenarios
 * @property {Scenario | null} scenario
 * @property {PlanView | null} plan
 */
/** @typedef {{number: number, revision: number, solving: {elapsed: number, seconds: number} | null, trials: number}} Activity */
/** @typedef {{figures: Figure[], places: [string, number, number, number][], others: number, problems: string[]}} Outcome */
/** @typedef {Outcome | {refusal: string}} Preview */
/** @typedef {"read" | "ignored" | "unused" | "unsettled"} Reading */
/** @typedef {{heading: string, field: string | null, state: Reading, fits: string[]}} Column */
/** @typedef {{name: string, kind: string | null, state: Reading, rows: string[][], count: number, columns: Column[]}} Sheet */
/**
 * @typedef {object} DataView
 * @property {string} name
 * @property {string[]} files
 * @property {boolean} isDraft
 * @property {Record<string, any>} choices
 * @property {{message: string, offers: [string, string | null][]}[]} problems each with keywords and values that settle it
 * @property {boolean} hasHeadings whether the choices record those of an earlier export
 * @property {string[]} notes
 * @property {string[]} statuses the unknown ones
 * @property {string[]} kinds
 * @property {Sheet[]} sheets
 * @property {{orders: number, lines: number} | null} size
 * @property {Goal | null} goal
 * @property {string | number | null} start from when it can be planned
 * @property {boolean} hasBegun whether it says when some work began
 */
/**
 * @typedef {object} Comparison
 * @property {{chart: PlanData, figures: Figure[], warning: string | null, amendments: string[]}[]} sides
 * @property {Record<string, number>} noise
 * @property {boolean} lacksTrials
 * @property {[string, string][]} changes
 * @property {string[]} changed
 */

export {};
