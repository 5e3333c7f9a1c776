// A few named controls whose values go to the gateway, which checks them. Its refusal is shown at the control that it names.

import { typedTime } from "./clock.js";
import { h, show } from "./dom.js";
import { field, select } from "./parts.js";

export class Inputs {
  #controls = new Map();

  /** Each of specs is {label, placeholder, size, time, choices, newRow}, under its name. */
  constructor(specs, values = {}) {
    this.elements = Object.entries(specs).map(
      ([name, { label, placeholder, size = 7, time = false, choices, newRow }]) => {
        const control = choices
          ? select({ name }, choices, values[name])
          : h("input", {
              name,
              placeholder,
              size: time ? 23 : size,
              value: values[name],
              spellcheck: "false",
              autocomplete: "off",
            });
        const fault = h("p.fault", { role: "alert" });
        this.#controls.set(name, { control, fault, time });
        return [newRow && h("div.new-row"), h("div.input", field(label, control), fault)];
      },
    );
  }

  control(name) {
    return this.#controls.get(name).control;
  }

  /** Returns the values that are filled in, as the gateway takes them. */
  values() {
    const all = [...this.#controls].map(([name, { control, time }]) => [
      name,
      time ? typedTime(control.value) : control.value.trim(),
    ]);
    return Object.fromEntries(all.filter(([, value]) => value !== ""));
  }

  /** Shows an error at its control, and reports whether it has one. With no error, it clears the last. */
  blame(error) {
    const name = error?.key ?? /^\w+/.exec(error?.message ?? "")?.[0];
    for (const [key, { control, fault }] of this.#controls) {
      control.ariaInvalid = key === name ? "true" : null;
      show(fault, key === name && error.message);
    }
    return this.#controls.has(name);
  }
}
