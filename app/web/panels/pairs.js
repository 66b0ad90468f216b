// The heat map of the power that each two devices share. A cell's figure or its size says what its colour does.

import { byId, element, fill } from "../core/dom.js";
import { kw, roughly, totalKw } from "../core/format.js";
import { shown, watchHall } from "../core/store.js";
import { placeOf } from "../parts/refusals.js";

const MOST_GROUPS = 25;
const MOST_WITH_FIGURES = 8;
const [SHORT_LIST, LONG_LIST] = [5, 12];

const level = byId("pair-level");

watchHall(({ tree, rows }, isAnother) => {
  level.hidden = tree.every((device) => device.isLeaf);
  // A floor's few cabled pairs would be lost in a map of every two devices.
  const most = rows.length ? MOST_WITH_FIGURES : MOST_GROUPS;
  if (isAnother) level.value = tree.filter((device) => device.isLeaf).length > most ? "roots" : "leaves";
  draw();
});

level.addEventListener("input", draw);

function draw() {
  const { tree, spec, state, failure } = shown.hall;
  const leaves = tree.filter((device) => device.isLeaf);
  const { groups, perGroup } = grouped(leaves, level.value === "roots" ? "top" : "id");
  const circuits = [...state.pairs, ...state.other_circuits];
  const pairs = circuits.filter(({ devices }) => devices.length === 2);
  const otherKw = totalKw(circuits.filter(({ devices }) => devices.length !== 2));
  const cells = cellsOf(groups, pairs, spec.segments?.length ? spec.segments.flatMap(pairsIn) : spec.allowed_pairs);
  const most = Math.max(...cells.flat().map((cell) => cell.powerKw));
  const withFigures = groups.length <= MOST_WITH_FIGURES;
  const isDown = (group) => group.leaves.some((leaf) => failure?.down.has(leaf.id));
  const dimmed = (...sides) => (failure && !sides.some(isDown) ? ".aside" : "");
  const heading = (group, scope) =>
    element(isDown(group) ? "th.lost" : "th", { scope, title: group.title }, element("span", {}, group.label));
  const cell = ({ powerKw, isCabled }, ...sides) =>
    element(
      `td.${isCabled ? "cabled" : "uncabled"}${powerKw > 0.6 * most ? ".hot" : ""}${dimmed(...sides)}`,
      {
        title: `${sides.map((side) => side.title).join(" and ")}: ${isCabled ? kw(powerKw) : "not a pair"}`,
        "--heat": powerKw / (most || 1),
      },
      withFigures ? isCabled && roughly(powerKw) : powerKw > 0 && element("i"),
    );
  const rows = groups.map((one, row) =>
    element(
      "tr",
      {},
      heading(one, "row"),
      groups.map((other, column) => cell(cells[row][column], one, other)),
    ),
  );
  const top = element(
    "tr",
    {},
    element("td"),
    groups.map((group) => heading(group, "col")),
  );
  const attributes = { "aria-labelledby": "pairs-title", "--columns": groups.length };
  const table = element(`table.heat.${withFigures ? "figures" : "squares"}`, attributes, top, rows);
  fill(byId("heat-map"), table, legend(most, withFigures, perGroup, otherKw));
  // The list stands in for the figures that the map has no room for.
  const showsEveryPair = withFigures && groups.length === leaves.length;
  const listLength = groups.length < leaves.length ? LONG_LIST : SHORT_LIST;
  fill(byId("heaviest"), !showsEveryPair && heaviest(pairs, listLength));
}

const pairsIn = ({ devices }) => devices.flatMap((one, index) => devices.slice(0, index).map((other) => [one, other]));

/** Leaves that agree in `field` go together, and so do neighbours where there would be too many rows. */
function grouped(leaves, field) {
  const units = [...Map.groupBy(leaves, (leaf) => leaf[field])];
  const perGroup = Math.ceil(units.length / MOST_GROUPS);
  const groups = [];
  for (let start = 0; start < units.length; start += perGroup) {
    const members = units.slice(start, start + perGroup);
    const [first, last] = [members[0][0], members.at(-1)[0]];
    const title = first === last ? first : `${first} to ${last}`;
    groups.push({ label: first, title, leaves: members.flatMap(([, itsLeaves]) => itsLeaves) });
  }
  return { groups, perGroup };
}

function cellsOf(groups, loadedPairs, allowedPairs) {
  const groupOf = new Map(groups.flatMap((group, index) => group.leaves.map((leaf) => [leaf.id, index])));
  const domains = groups.map((group) => new Set(group.leaves.map((leaf) => leaf.domain)));
  const spanTwoDomains = (one, other) => one.size > 1 || other.size > 1 || !other.has([...one][0]);
  const cells = domains.map((one) =>
    domains.map((other) => ({ powerKw: 0, isCabled: !allowedPairs && spanTwoDomains(one, other) })),
  );
  const cellsFor = (devices) => {
    const [row, column] = devices.map((id) => groupOf.get(id));
    // The hall may have been rewired between reading its state and its cabling.
    return row === undefined || column === undefined ? [] : new Set([cells[row][column], cells[column][row]]);
  };
  for (const devices of allowedPairs ?? []) for (const cell of cellsFor(devices)) cell.isCabled = true;
  for (const pair of loadedPairs) for (const cell of cellsFor(pair.devices)) cell.powerKw += pair.power_kw;
  return cells;
}

function legend(most, withFigures, perGroup, otherKw) {
  return element(
    "p.legend",
    {},
    most > 0 && element("span", {}, "0", element("i.ramp"), `${roughly(most)} kW`, !withFigures && ", by area"),
    element("span", {}, element("i.swatch.cabled"), "Cabled, empty"),
    otherKw > 0 && element("span", {}, `Not shown: ${kw(otherKw)} on one cord, or three or more`),
    perGroup > 1 && element("span", {}, `Each row sums ${perGroup} devices, from the one named`),
  );
}

function heaviest(pairs, most) {
  const listed = pairs.toSorted((one, other) => other.power_kw - one.power_kw).slice(0, most);
  const line = (tag, pair, power) => element("tr", {}, element(tag, {}, pair), element(`${tag}.figure`, {}, power));
  return (
    listed.length > 0 && [
      element("thead", {}, line("th", "Heaviest pairs", ["Power ", element("small", {}, "kW")])),
      element(
        "tbody",
        {},
        listed.map((pair) => line("td", placeOf(pair), roughly(pair.power_kw))),
      ),
    ]
  );
}
