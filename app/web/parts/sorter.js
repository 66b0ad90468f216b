// Sorting a table by a column: up, then down, then as it was.

import { element, fill } from "../core/dom.js";

const NEXT = { ascending: "descending", descending: null };
const { compare } = new Intl.Collator("en", { numeric: true });

export class Sorter {
  #heading = null;

  /** A heading with `data-sort="name"` sorts by `keys.name(item)`, which is a number or a text. */
  constructor(table, keys, redraw) {
    this.keys = keys;
    for (const heading of table.querySelectorAll("[data-sort]")) {
      const onclick = () => {
        const order = heading.ariaSort ? NEXT[heading.ariaSort] : "ascending";
        this.reset();
        [this.#heading, heading.ariaSort] = [order && heading, order];
        redraw();
      };
      fill(heading, element("button.sort", { onclick }, [...heading.childNodes]));
    }
  }

  get isSorting() {
    return Boolean(this.#heading);
  }

  reset() {
    if (this.#heading) this.#heading.ariaSort = null;
    this.#heading = null;
  }

  sorted(items) {
    if (!this.#heading) return items;
    const [keyOf, sign] = [this.keys[this.#heading.dataset.sort], this.#heading.ariaSort === "ascending" ? 1 : -1];
    const inOrder = (one, other) => (typeof one === "number" ? one - other : compare(one ?? "", other ?? ""));
    return items.toSorted((one, other) => sign * inOrder(keyOf(one), keyOf(other)));
  }
}
