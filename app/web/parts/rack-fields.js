// The controls that describe a rack, the same for a new one as for one that is changed.

import { element } from "../core/dom.js";
import { amountIn, COOLING, POWER, resourcesOf } from "../core/rows.js";
import { choiceField, figureField, inLine, isChanged, numberIn, textField, textIn } from "./forms.js";
import { resourceTitle } from "./limits.js";

const MOST_CORDS = 6;

const SHARING = [
  ["even", "Cords share evenly"],
  ["standby", "First cord, others standby"],
];

export const sharingField = (properties, ...firstChoices) =>
  choiceField("Sharing", [...firstChoices, ...SHARING], properties);

/** One field for each cord, and one more whenever the last is filled in. */
export class FeedFields {
  node = inLine();
  #fields = [];

  constructor(devices = []) {
    for (const device of devices) this.#add(device);
    do this.#add("");
    while (this.#fields.length < 2);
    this.node.addEventListener("input", () => textIn(this.#fields.at(-1)) && this.#add(""));
  }

  /** Undefined if none is named. */
  names() {
    const names = this.#fields.map(textIn).filter(Boolean);
    return names.length ? names : undefined;
  }

  isChanged() {
    return this.#fields.some(isChanged);
  }

  #add(defaultValue) {
    if (this.#fields.length === MOST_CORDS) return;
    const field = textField(`Feed ${this.#fields.length + 1}`, { defaultValue });
    field.control.setAttribute("list", "leaves");
    this.#fields.push(field);
    this.node.append(field);
  }
}

/** One field for each resource that the hall's zones limit, but for power, which has its own. */
export class NeedFields {
  #fields;

  constructor({ state }, needs = {}) {
    const resources = resourcesOf(state).filter((resource) => resource !== POWER);
    this.#fields = resources.map((resource) => {
      const placeholder = resource === COOLING ? "its power" : "none";
      return [
        resource,
        figureField(resourceTitle(resource), { placeholder, defaultValue: amountIn(needs, resource) ?? "" }),
      ];
    });
    this.node =
      this.#fields.length > 0 &&
      element(
        "div.fields",
        {},
        this.#fields.map(([, field]) => field),
      );
  }

  amounts() {
    const given = this.#fields.filter(([, field]) => textIn(field));
    return Object.fromEntries(given.map(([resource, field]) => [resource, numberIn(field)]));
  }

  isChanged() {
    return this.#fields.some(([, field]) => isChanged(field));
  }
}
