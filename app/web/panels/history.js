// Every change to the hall, newest first. It is read only while it is unfolded.

import * as api from "../core/api.js";
import { byId, element, fill, joined, named } from "../core/dom.js";
import { count, kw } from "../core/format.js";
import { shown, watchHall } from "../core/store.js";
import { Pager } from "../parts/pager.js";
import { explain, placeOf } from "../parts/refusals.js";

const ROWS_ON_A_PAGE = 15;
const MOST_PARTS_NAMED = 5;

const [panel, rows] = ["history", "history-rows"].map(byId);
const pager = new Pager(byId("history-pager"), ROWS_ON_A_PAGE, draw);

let latest = 0;

watchHall((_, isAnother) => {
  if (!isAnother) return draw();
  fill(rows);
  pager.turnTo(0);
});
panel.addEventListener("toggle", draw);

async function draw() {
  if (!panel.open || !shown.hall) return;
  const [{ name, state }, turn] = [shown.hall, ++latest];
  // Each event raises the version by one, so a page is a range of versions.
  const [start, end] = pager.range(state.version);
  const content = await api.listEvents(name, state.version - end, end - start).then(
    (events) =>
      events
        .slice(0, end - start)
        .reverse()
        .map(row),
    (problem) => element("tr", {}, element("td", { colspan: 4 }, explain(problem))),
  );
  if (turn === latest) fill(rows, content);
}

const row = (event) =>
  element(
    "tr",
    {},
    element("td.quiet.minor", {}, event.version),
    element("td.quiet", {}, element("time", { datetime: event.at }, new Date(event.at).toLocaleString())),
    element("td", {}, WORDS[event.kind]?.(event.details, named(event.demand)) ?? event.kind),
    element("td.quiet.minor", {}, event.actor && named(event.actor)),
  );

const formerPower = (rack) => rack.previous_power_kw !== rack.power_kw && [`, was ${kw(rack.previous_power_kw)}`];
const newValues = (changes) => Object.entries(changes).filter(([field]) => !field.startsWith("previous_"));
const standing = (rack) => [`, ${kw(rack.power_kw)}, on `, placeOf(rack)];

const WORDS = {
  datacenter_created: (spec) => `Hall created with ${count(spec.device_count ?? spec.devices.length, "device")}`,
  datacenter_deleted: ({ demand_count: racks }) => `A hall of this name deleted, with ${count(racks, "rack")}`,
  datacenter_updated: (changes) => ["Hall changed: ", joined(newValues(changes).map(hallChange), "; ")],
  work_order_opened: ({ work_order: id, steps }) => ["Opened work order ", named(id), `, with ${count(steps, "step")}`],
  work_order_step_done: ({ work_order: id, step }) => [`Step ${step} of work order `, named(id), " done"],
  work_order_cancelled: ({ work_order: id, steps_left: left }) => [
    ["Cancelled work order ", named(id), `, with ${count(left, "step")} left`],
  ],
  demand_placed: (rack, name) => ["Placed ", name, standing(rack), ` (${rack.decided_by})`],
  demand_released: (rack, name) => ["Released ", name, standing(rack)],
  demand_updated: (rack, name) =>
    rack.previous_id
      ? ["Renamed ", named(rack.previous_id), " to ", name]
      : ["Changed ", name, standing(rack), formerPower(rack)],
  demand_moved: (rack, name) => [
    ["Moved ", name, " from ", placeOf({ devices: rack.previous_devices, position: rack.previous_position })],
    [", to ", placeOf(rack), formerPower(rack)],
  ],
};

function hallChange([field, value]) {
  if (field === "device_renamed") return [named(value.from), " renamed to ", named(value.to)];
  const title = field.replaceAll("_", " ");
  if (!Array.isArray(value)) return [`${title} `, named(JSON.stringify(value))];
  const rest = value.length > MOST_PARTS_NAMED && ` and ${value.length - MOST_PARTS_NAMED} more`;
  return [`${title} `, joined(value.slice(0, MOST_PARTS_NAMED).map(part)), rest];
}

function part(entry) {
  const facts = [entry.capacity_kw && kw(entry.capacity_kw), entry.closed && "closed"].filter(Boolean);
  return [named(entry.id ?? String(entry)), facts.length > 0 && ` (${facts.join(", ")})`];
}
