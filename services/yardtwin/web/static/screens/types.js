// The shapes that the screens share. Those that come from the twin are described in twin/screens/displays.py.

/**
 * @typedef {object} Step
 * @property {string} truck
 * @property {string} stage
 * @property {string} place
 * @property {string} [lift]
 * @property {string} [job]
 * @property {string[]} containers
 * @property {number} boxes
 * @property {number} [bay]
 * @property {string[]} route
 * @property {boolean} crane_stopped
 * @property {boolean} cancelled
 * @property {boolean} [has_arrived]
 */

/** @typedef {{token: string, target: string, under_way: boolean}} Move */

/**
 * @typedef {object} Display The fields of a tractor's, a crane's and a ticket's.
 * @property {Step[]} steps
 * @property {string} [likely]
 * @property {[string, string]} [at]
 * @property {string} [pause]
 * @property {boolean} [out_of_service]
 * @property {boolean} [stopped]
 * @property {boolean} [held]
 * @property {string} [block]
 * @property {Move} [move]
 * @property {number} [current]
 * @property {number} [wait_min]
 */

/**
 * @typedef {object} Answer
 * @property {string} tag
 * @property {"live" | "shadow" | "not_in_charge"} mode
 * @property {Display} display
 * @property {string[]} refusals
 * @property {string} edition Of the layout.
 * @property {number} [last_press]
 */

/** @typedef {[number, number]} Point */

/**
 * @typedef {object} Layout
 * @property {string} edition
 * @property {boolean} has_geo
 * @property {{id: string, kind: string, at: Point}[]} nodes
 * @property {{from: string, to: string, line: Point[]}[]} arcs
 */

/**
 * @typedef {object} Press
 * @property {number} number
 * @property {number} pressed_ms
 * @property {string} button
 * @property {string} label
 * @property {string} [lift]
 * @property {Move} [move]
 * @property {boolean} [may_have_arrived] It has been sent, so it can no longer be taken back.
 * @property {Pick<Memory, "accepted" | "last">} before
 */

/**
 * @typedef {object} Memory What a screen keeps through a radio gap and a reload.
 * @property {string} token
 * @property {"truck" | "crane" | "machine" | "ticket"} kind
 * @property {string} [subject]
 * @property {boolean} [view_only]
 * @property {Answer} [answer]
 * @property {number} [heard_ms]
 * @property {Layout} [layout]
 * @property {Press[]} presses Those that the twin has not confirmed.
 * @property {number} last_press
 * @property {Step} [accepted] What the driver has agreed to do.
 * @property {Step} [last] Where the driver last unloaded.
 * @property {string} [refusal] The word for a press that did not count.
 * @property {boolean} [shares_position]
 */

/**
 * @typedef {object} Button
 * @property {string} label
 * @property {() => void} act
 * @property {"primary" | "acknowledge" | "choice" | "take-back"} [style]
 */

/**
 * @typedef {object} Row
 * @property {string} label
 * @property {string} value
 * @property {() => void} [act]
 * @property {boolean} [current]
 */

/**
 * @typedef {object} Scene What is on the screen.
 * @property {string} headline
 * @property {"changed" | "trouble" | "quiet"} [tone]
 * @property {string} [alert]
 * @property {string} [lead]
 * @property {string} [detail]
 * @property {string[]} [containers]
 * @property {string} [note]
 * @property {{route: string[], target: string, at?: [string, string]}} [map]
 * @property {Row[]} [rows]
 * @property {Button[]} [buttons]
 */

export {};
