// The hall's totals, and anything that is wrong with it.

import { byId, element, fill, note } from "./dom.js";
import { count, exactly, kw, percent, roughly } from "./format.js";
import { overLimit } from "./refusals.js";
import { watchHall } from "./store.js";

const MOST_VIOLATIONS_LISTED = 5;

watchHall(({ spec, state }) => {
  const closed = state.devices.filter((device) => device.closed).length;
  const facts = [count(state.devices.length, "device"), closed && `${closed} closed`, `policy ${spec.policy}`];
  fill(byId("hall-facts"), [...facts, `version ${state.version}`].filter(Boolean).join(" · "));

  const ofUsable = `${percent(state.placed_kw / (state.usable_kw || 1))} of ${kw(state.usable_kw)} usable`;
  fill(
    byId("totals"),
    total("Placed", roughly(state.placed_kw), `${count(state.demand_count, "rack")}, ${ofUsable}`, "placed"),
    total("Free", roughly(state.free_kw), "At most, with no rack moved", "free"),
    total("Stranded", roughly(state.stranded_kw), "Out of reach unless racks move", "stranded"),
    total("Largest placeable", exactly(state.largest_placeable_kw), "The largest rack that fits now"),
  );
  const shares = ["placed", "free", "stranded"].filter((share) => state[`${share}_kw`] > 0);
  fill(byId("shares"), shares.map((share) => element(`i.${share}`, { "--size": state[`${share}_kw`] * 1000 })));
  fill(byId("notices"), brokenLimits(state.violations), (spec.warnings ?? []).map((text) => note("warn", text)));
});

function total(title, figure, meaning, swatch) {
  return element(
    "div",
    {},
    element("dt", {}, swatch && element(`i.swatch.${swatch}`), title),
    element("dd.amount", {}, figure, element("small", {}, " kW")),
    element("dd.quiet", {}, meaning),
  );
}

function brokenLimits(violations) {
  if (!violations.length) return null;
  const worst = violations.toSorted((one, other) => other.excess_kw - one.excess_kw).slice(0, MOST_VIOLATIONS_LISTED);
  const lines = worst.map((broken) => overLimit(broken, broken.failed_device ? "would be" : "is"));
  if (violations.length > worst.length) lines.push(`And ${violations.length - worst.length} more, by less.`);
  const title = `Racks recorded as installed break ${count(violations.length, "limit")}`;
  return note("bad", element("strong", {}, title), element("ul", {}, lines.map((line) => element("li", {}, line))));
}
