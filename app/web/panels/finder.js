// What the search at the top has found.

import { byId, element, fill, named } from "../core/dom.js";
import { count, exactly, kw } from "../core/format.js";
import { inventory, isPartial, readAll, watchInventory } from "../core/inventory.js";
import { found, matching, pinpointed, searchFor, sought, watchSearch } from "../core/search.js";
import { shown, watch, watchHall } from "../core/store.js";
import { placeOf } from "../parts/refusals.js";
import { revealFound } from "./floor.js";

const [form, news] = ["find-form", "found"].map(byId);

watch(({ hall }) => (form.hidden = news.hidden = !hall));
watchHall(draw);
watchInventory(draw);
watchSearch(draw);

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!revealFound()) searchFor(sought());
});

const action = (text, onclick) => element("button.plain", { onclick, "data-focus": text }, text);

function draw() {
  if (!sought() || !shown.hall) return fill(news);
  if (!inventory.racks) return fill(news, "Reading the racks…");
  const [rack, total] = [pinpointed(), matching().length];
  const tally = total ? `${count(total, "rack")} ${total === 1 ? "matches" : "match"}.` : "No rack matches.";
  fill(
    news,
    element(
      "span",
      {},
      rack ? [element("b", {}, named(rack.id)), `: ${kw(rack.power_kw)} on `, placeOf(rack), "."] : tally,
    ),
    isPartial() && [
      element("span", {}, `Only the oldest ${exactly(inventory.racks.length)} were searched.`),
      action("Search all", readAll),
    ],
    found().some(({ position }) => position) && action("Show on the floor", revealFound),
    total > 0 &&
      action(rack && total > 1 ? `List all ${exactly(total)} matches` : "Show in the list", () => searchFor(sought())),
    action("Clear", () => searchFor("")),
  );
}
