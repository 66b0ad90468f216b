// One line on whether the hall survives: any failure, or the one on show.

import { byId, element, fill, joined, named, note, withButton } from "../core/dom.js";
import { count, kw } from "../core/format.js";
import { go, shown, watchHall } from "../core/store.js";
import { editDevice } from "../dialogs/device.js";

const HINT = "Select a device to see the hall without it, or to change it. Nothing is switched.";

const MOST_DEVICES_NAMED = 8;

watchHall(({ state, failure }) => {
  const firm = state.devices.filter((device) => !device.can_fail).map((device) => device.id);
  fill(byId("verdict"), failure ? duringFailure(failure, firm) : asItStands(state, firm));
});

addEventListener("keydown", (event) => {
  const isTaken = event.target.matches("input, select") || document.querySelector("dialog[open]");
  if (event.key === "Escape" && shown.hall?.failure && !isTaken) restore();
});

const restore = () => go(shown.hall.name);

const verdict = (kind, title, ...more) => note(kind, element("strong", {}, title), element("p", {}, more));

function assumedUp(ids) {
  const rest = ids.length > MOST_DEVICES_NAMED && ` and ${count(ids.length - MOST_DEVICES_NAMED, "other")}`;
  return ids.length > 0 && ["Assumed to stay up: ", joined(ids.slice(0, MOST_DEVICES_NAMED).map(named)), rest, ". "];
}

/** `firm` are the ids of the devices that cannot fail. */
function asItStands({ violations, unprotected }, firm) {
  const hint = [assumedUp(firm), HINT];
  if (!violations.length && unprotected.length) {
    return verdict(
      "warn",
      `No device is over a limit, but one failure could lose ${count(unprotected.length, "rack")}`,
      hint,
    );
  }
  const survives = `The hall survives the loss of any one device${firm.length ? " that can fail" : ""}`;
  if (!violations.length) return verdict("good", survives, hint);
  const over = new Set(violations.map((broken) => broken.device));
  return verdict(
    "bad",
    `${count(over.size, violations.some((broken) => broken.resource) ? "part" : "device")} over a limit`,
    hint,
  );
}

function duringFailure({ failed, safe, devices, single_fed_demands: singleFed, demands_lost: lost, down }, firm) {
  const running = devices.filter((device) => !device.down).sort((one, other) => one.margin_kw - other.margin_kw);
  const { id, margin_kw: margin } = running[0] ?? {};
  const tightest = id && [safe ? "Least margin: " : "Worst: ", named(id), `, ${kw(Math.abs(margin))}`];
  const over = running.filter((device) => device.margin_kw < 0);
  const outcome = safe ? "every other device stays within its limit" : `${count(over.length, "device")} overloaded`;
  const message = verdict(
    safe && !lost.length ? "info" : "bad",
    ["If ", named(failed), ` fails: ${running.length ? outcome : "no device has power"}`],
    `${count(singleFed.length, "rack")} left on one feed. `,
    lost.length > 0 && `${count(lost.length, "rack")} lost. `,
    tightest && [tightest, safe ? ". " : " over. "],
    firm.includes(failed) && "Its loss is not planned for. ",
    assumedUp(firm.filter((device) => !down.has(device))),
  );
  const edit = () =>
    editDevice(
      shown.hall,
      shown.hall.tree.find((device) => device.id === failed),
    );
  return withButton(withButton(message, "Change device…", edit), "Restore", restore);
}
