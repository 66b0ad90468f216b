// A work order: a plan that is stored and holds its room. It is printed, ticked off step by step, or cancelled.

import * as api from "../core/api.js";
import { element, named, note, tag } from "../core/dom.js";
import { count, when } from "../core/format.js";
import { refresh } from "../core/store.js";
import { confirmThat, Dialog } from "../parts/dialog.js";
import { printButton, stepsTable, tasksOf } from "../parts/steps.js";

/** `news` is shown until the first step is ticked off. */
export function showOrder(first, news) {
  const { datacenter: hall, id } = first;
  const dialog = new Dialog(["Work order ", named(id)], "wide.order");
  dialog.exit = "Back";

  function draw(order, remark) {
    const due = order.status === "open" && order.steps.find((step) => !step.done);
    const steps = order.steps.map((step) => ({
      tasks: tasksOf(step),
      kind: step.done ? "done" : step === due ? "due" : "",
      status: step === due ? tickButton(step) : step.done ? `✓ ${when(step.done_at)}` : due ? "To do" : "Cancelled",
    }));
    const table = stepsTable(steps);
    const cancel = () =>
      confirmThat(
        ["Cancel the work order ", named(id), "?"],
        "The steps that are done stay done. The room held for the others is given back.",
        "Cancel the order",
        () => change(api.cancelOrder(hall, id)),
        "Keep it",
      );
    dialog.show(
      [
        element("p.quiet", {}, "For ", named(hall), `, opened ${when(order.opened_at)}`),
        standing(order),
        remark,
        table,
      ],
      due && element("button.apart", { type: "button", onclick: cancel }, "Cancel order…"),
      Object.assign(printButton(), { autofocus: true }),
    );
    table.querySelector(".due .status button")?.scrollIntoView({ block: "nearest" });
  }

  function tickButton({ number }) {
    const button = dialog.button(`Step ${number} is done`, () => change(api.doStep(hall, id, number)));
    button.dataset.focus = "tick";
    // The focus moves on to the next step, which a key that is held down must not tick off too.
    button.addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());
    return button;
  }

  async function change(request) {
    try {
      draw(await request);
    } catch (problem) {
      // Someone else may have blocked or cancelled it.
      if (problem.status === 409) draw(await api.getOrder(hall, id));
      throw problem;
    } finally {
      await refresh();
    }
  }

  draw(first, news);
}

export const whyBlocked = ({ step, detail }) => `Step ${step} would be refused as the hall is now. ${detail}`;

export const statusTag = ({ status, blocked }) =>
  blocked ? tag("bad", "blocked") : tag({ open: "info", done: "good" }[status] ?? "muted", status);

function standing({ status, blocked, steps, closed_at: closed }) {
  const say = (kind, title, more) => note(kind, element("strong", {}, title), " ", more);
  const progress = `${steps.filter((step) => step.done).length} of ${count(steps.length, "step")} done.`;
  if (blocked) return say("bad", "Blocked.", [whyBlocked(blocked), " Mend that, or cancel the order and plan again."]);
  if (status === "open") return say("info", progress, "Keep to this order. The room for the steps to come is held.");
  if (status === "done") return say("good", "Every step is done.", `Finished ${when(closed)}.`);
  return say("warn", `Cancelled ${when(closed)}.`, progress);
}
