// The hall's totals, and anything that is wrong with it.

import { byId, element, fill, joined, list, named, note, withButton } from "../core/dom.js";
import { count, exactly, kw, percent, roughly } from "../core/format.js";
import { shown, watchHall } from "../core/store.js";
import { repair } from "../dialogs/work-order.js";
import { overLimit } from "../parts/refusals.js";
import { listRacksThatAre, openImport } from "./racks.js";

const MOST_VIOLATIONS_LISTED = 5;
const MOST_RACKS_NAMED = 5;
const CAUSES = { cabling: "how racks are cabled", closed: "closed parts", cooling_kw: "cooling", power_kw: "power caps" };

watchHall(({ spec, state }) => {
  const closed = state.devices.filter((device) => device.closed).length;
  const facts = [count(state.devices.length, "device"), closed && `${closed} closed`, `policy ${spec.policy}`];
  fill(byId("hall-facts"), [...facts, `version ${state.version}`].filter(Boolean).join(" · "));

  const ofUsable = `${percent(state.placed_kw / (state.usable_kw || 1))} of ${kw(state.usable_kw)} usable`;
  fill(
    byId("totals"),
    total("Placed", roughly(state.placed_kw), `${count(state.demand_count, "rack")}, ${ofUsable}`, "placed"),
    total("Free", roughly(state.free_kw), `At most, with no rack moved${state.loose ? "; a loose ceiling" : ""}`, "free"),
    total("Stranded", roughly(state.stranded_kw), causes(state.stranded_by), "stranded"),
    total("Largest placeable", exactly(state.largest_placeable_kw), "The largest rack that fits now"),
  );
  const shares = ["placed", "free", "stranded"].filter((share) => state[`${share}_kw`] > 0);
  fill(
    byId("shares"),
    shares.map((share) => element(`i.${share}`, { "--size": state[`${share}_kw`] * 1000 })),
  );
  fill(
    byId("notices"),
    !state.demand_count &&
      withButton(note("info", "This hall is empty. If it has racks, record them first."), "Import racks…", openImport),
    brokenLimits(state.violations),
    racksThatAre("unprotected", state.unprotected, "one failure could lose"),
    racksThatAre("unlocated", state.unlocated, "nothing is placed until a position is given to"),
    (spec.warnings ?? []).map((text) => note("warn", text)),
  );
});

function causes(strandedBy) {
  const parts = Object.entries(strandedBy).map(([cause, power]) => `${roughly(power)} by ${CAUSES[cause] ?? cause}`);
  return parts.join(", ") || "Out of reach of any rack";
}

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
  const title = element("strong", {}, `The hall as recorded breaks ${count(violations.length, "limit")}`);
  return withButton(note("bad", title, list(lines)), "Repair…", () => repair(shown.hall));
}

function racksThatAre(flag, ids, consequence) {
  if (!ids.length) return null;
  const rest = ids.length > MOST_RACKS_NAMED && ` and ${count(ids.length - MOST_RACKS_NAMED, "other")}`;
  const title = element("strong", {}, `${count(ids.length, `${flag} rack`)}: `);
  const message = note("warn", title, `${consequence} `, joined(ids.slice(0, MOST_RACKS_NAMED).map(named)), rest, ".");
  return withButton(message, "List them", () => listRacksThatAre(flag));
}
