// The hall's racks, newest first, and the way to import, export or change them.

import * as api from "../core/api.js";
import { byId, element, emptyRow, fill, joined, named, tag } from "../core/dom.js";
import { exactly } from "../core/format.js";
import { inventory, isPartial, readAll, watchInventory } from "../core/inventory.js";
import { shown, watchHall } from "../core/store.js";
import { importRacks } from "../dialogs/import.js";
import { editRack } from "../dialogs/rack.js";
import { filterOf, Pager } from "../parts/pager.js";
import { explain } from "../parts/refusals.js";

const ROWS_ON_A_PAGE = 15;

const [filter, news] = ["rack-filter", "rack-news"].map(byId);
const pager = new Pager(byId("rack-pager"), ROWS_ON_A_PAGE, draw);
const tell = (...notes) => fill(news, notes);

watchHall((_, isAnother) => {
  if (!isAnother) return draw();
  filter.value = "";
  tell();
  pager.turnTo(0);
});
watchInventory(draw);

filter.addEventListener("input", () => pager.turnTo(0));
byId("open-import").addEventListener("click", openImport);
for (const format of ["csv", "xlsx"]) byId(`export-${format}`).addEventListener("click", () => download(format));

export function openImport() {
  importRacks(shown.hall, tell);
}

/** Lists the racks that have this word among their tags. */
export function listRacksThatAre(word) {
  filter.value = word;
  pager.turnTo(0);
  filter.focus();
}

function draw() {
  const { state } = shown.hall;
  const flagged = { unprotected: new Set(state.unprotected), unlocated: new Set(state.unlocated) };
  const flagsOf = (rack) => Object.keys(flagged).filter((flag) => flagged[flag].has(rack.id));
  const matches = filterOf(filter);
  const wordsOf = (rack) => [rack.id, rack.position, rack.group, ...rack.devices, ...labelsOf(rack), ...flagsOf(rack)];
  const racks = (inventory.racks ?? []).filter((rack) => matches(wordsOf(rack).join(" ")));
  const page = pager.slice(racks).map((rack) => row(rack, flagsOf(rack)));
  const whyEmpty = state.demand_count ? "No rack matches." : "No racks yet. Place one, or import a sheet.";
  fill(byId("rack-rows"), page.length ? page : emptyRow(5, inventory.racks ? whyEmpty : "Reading the racks…"));
  fill(
    byId("rack-coverage"),
    inventory.problem && explain(inventory.problem),
    isPartial() && [
      `Only the oldest ${exactly(inventory.racks.length)} of ${exactly(state.demand_count)} are listed and searched. `,
      element("button.plain", { onclick: readAll }, "Read all"),
    ],
  );
}

const labelsOf = (rack) => Object.entries(rack.labels).map(([name, value]) => `${name}=${value}`);

function row(rack, flags) {
  const isDown = (device) => shown.hall.failure?.down.has(device);
  const feeds = rack.devices.map((device) => element(isDown(device) ? "s" : "span", {}, named(device)));
  const live = rack.devices.filter((device) => !isDown(device)).length;
  const remarks = [
    rack.sharing === "standby" && tag("muted", "standby"),
    live < rack.min_cords
      ? tag("bad", live ? "too few feeds" : "cut off")
      : live === 1 && live < rack.devices.length && tag("warn", "one feed"),
    flags.map((flag) => tag("warn", flag)),
  ];
  const edit = {
    onclick: () => editRack(shown.hall, rack, tell),
    title: "Change or release it",
    "data-focus": rack.id,
  };
  return element(
    "tr",
    {},
    element(
      "th",
      { scope: "row" },
      element("button.plain", edit, named(rack.id)),
      !rack.movable && tag("muted", "fixed"),
    ),
    element("td.figure", {}, exactly(rack.power_kw)),
    element("td", {}, joined(feeds, " + "), remarks),
    element("td.on-floor", {}, rack.position && named(rack.position)),
    element("td.quiet.minor", {}, joined([rack.group && `group ${rack.group}`, ...labelsOf(rack)].filter(Boolean))),
  );
}

async function download(format) {
  const { name } = shown.hall;
  try {
    const url = URL.createObjectURL(await api.exportSheet(name, format));
    element("a", { href: url, download: `${name}.${format}` }).click();
    URL.revokeObjectURL(url);
  } catch (problem) {
    tell(explain(problem));
  }
}
