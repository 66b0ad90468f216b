// Trying a request, placing it, and counting how many more like it fit.

import * as api from "../core/api.js";
import { byId, element, fill, joined, list, named, note, onSubmit } from "../core/dom.js";
import { count, exactly, kw } from "../core/format.js";
import { inventory, watchInventory } from "../core/inventory.js";
import { refresh, shown, watchHall } from "../core/store.js";
import { hasSustainedLimit } from "../core/tree.js";
import { makeRoom } from "../dialogs/plan.js";
import { limitName } from "../parts/limits.js";
import { explain, MOVES_MAY_HELP, placeOf } from "../parts/refusals.js";
import { RequestFields } from "../parts/request-fields.js";
import { mark } from "./floor.js";

const MOST_RACKS_LISTED = 12;

const [form, news] = ["place-form", "placement"].map(byId);

let fields, hadFloor;

watchHall((hall, isAnother) => {
  if (isAnother || hadFloor !== hall.rows.length > 0) startAfresh(hall);
  else fields.offerNeeds(hall.state.zones);
  if (isAnother) show(null);
});

/** The racks that the news says were placed, and whether the inventory has caught up with that. */
let announced = null;

// An instruction to plug a rack in must not outlive the rack's next move.
watchInventory(() => {
  if (!announced || !inventory.racks) return;
  const summary = ({ id, power_kw, devices, position }) => JSON.stringify([id, power_kw, devices, position]);
  const held = new Set(inventory.racks.map(summary));
  if (announced.racks.every((rack) => held.has(summary(rack)))) announced.isSeen = true;
  else if (announced.isSeen) show(null);
});

function show(message, marks = {}) {
  announced = marks.placed && { racks: marks.placed };
  fill(news, message);
  mark(marks);
}

function startAfresh(hall, request) {
  [fields, hadFloor] = [new RequestFields(hall, request), hall.rows.length > 0];
  fill(byId("request"), fields.content);
}

/** Fills the form in, and presses Try. */
export function tryRequest(request) {
  startAfresh(shown.hall, request);
  byId("place").scrollIntoView({ block: "nearest" });
  form.requestSubmit(form.querySelector('[value="try"]'));
}

// Enter presses the first button, Try, so a slip of the keyboard stores nothing.
onSubmit(form, async ({ value: action }) => {
  const [hall, request] = [shown.hall, fields.request()];
  const tell = (...what) => shown.hall?.name === hall.name && show(...what);
  const done = (racks) => {
    if (shown.hall?.name === hall.name) startAfresh(shown.hall);
    tell(placed(racks), { placed: racks });
  };
  const offer = (selector, text) =>
    element(selector, { type: "button", onclick: () => makeRoom(hall, request, done, () => tell(null)) }, text);
  tell(note("info", action === "count" ? "Counting…" : "Looking for room…"));
  try {
    if (action === "count") {
      const found = await api.getHeadroom(hall.name, { ...request, id: undefined, count: undefined });
      tell(headroom(found, request));
    } else if (action === "try") {
      const racks = await send(hall, request, true);
      tell(wouldFit(racks, offer("button.plain", "Reserve the room…")), { tried: racks });
    } else {
      done(await send(hall, request, false));
    }
  } catch (problem) {
    const help = MOVES_MAY_HELP.includes(problem.code) && offer("button.primary", "Make room");
    tell(explain(problem, request, help), { blockedBy: problem.blocked_by });
  }
  await refresh();
});

async function send(hall, request, isDryRun) {
  await checkRoom(hall, request);
  if (request.count) return (await api.placeMany(hall.name, [request], isDryRun)).items;
  return [await api.place(hall.name, request, isDryRun)];
}

/** The state already says what is too large. Asking anyway would count as a refusal in the service's metrics. */
async function checkRoom(hall, { id, count: racks, group, power_kw, labels, ...particulars }) {
  const isTooLarge = (state) => Math.round(power_kw * 1000) > Math.round(state.largest_placeable_kw * 1000);
  const mayBeRepeat = api.isAnyUnanswered() || inventory.racks?.some((rack) => [id, `${id}-1`].includes(rack.id));
  // Only the service can say whether a work order or a sustained limit is the cause.
  const needsCause = hall.orders.length || hall.tree.some(hasSustainedLimit);
  if (needsCause || Object.values(particulars).some((value) => value !== undefined)) return;
  if (mayBeRepeat || !isTooLarge(hall.state)) return;
  const state = await api.getState(hall.name);
  if (!isTooLarge(state)) return;
  const left = hall.rows.length ? await api.getHeadroom(hall.name, { power_kw, group }) : { fits: 0 };
  if (left.fits) return;
  throw new api.Problem({
    code: "no_capacity",
    largest_placeable_kw: state.largest_placeable_kw,
    blocked_by: left.blocked_by,
  });
}

const answer = (kind, title, ...more) => note(kind, element("strong", {}, title), more);

function eachPlace(racks) {
  const listed = racks.slice(0, MOST_RACKS_LISTED);
  const lines = [...Map.groupBy(listed, (rack) => JSON.stringify(rack.devices)).values()].map((some) => [
    ["On ", placeOf({ devices: some[0].devices }), ": "],
    joined(some.map((rack) => [named(rack.id), rack.position && [" in ", named(rack.position)]])),
  ]);
  return list(
    racks.length > listed.length ? [...lines, `And ${count(racks.length - listed.length, "more rack")}.`] : lines,
  );
}

function wouldFit(racks, reserve) {
  const caution = element("p", {}, "Nothing is stored until you press Place. ", reserve);
  if (racks.length > 1) return answer("info", `${count(racks.length, "rack")} would fit`, eachPlace(racks), caution);
  return answer("info", [`${kw(racks[0].power_kw)} would go on `, placeOf(racks[0])], caution);
}

function placed(racks) {
  if (racks.length > 1) return answer("good", `${count(racks.length, "rack")} placed`, eachPlace(racks));
  const [rack] = racks;
  const record = element("p", {}, named(rack.id), ` (${kw(rack.power_kw)}) is placed in `, named(rack.datacenter), ".");
  return answer("good", ["Plug it into ", placeOf(rack)], record);
}

function headroom({ fits, at_most: most, limited_by: limit }, { power_kw: power, group }) {
  return answer(
    fits ? "info" : "warn",
    `${count(fits, "more rack")} of ${kw(power)} ${fits === 1 ? "fits" : "fit"}${group ? " in one row" : ""}`,
    element(
      "p",
      {},
      most > fits ? `At most ${exactly(most)} could, with no rack moved. ` : "No more can, with no rack moved. ",
      limit && ["First to run out: ", named(limitName(limit)), "."],
    ),
  );
}
