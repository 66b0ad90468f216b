// Each device's load against its two limits. Selecting one shows the hall with it failed.

import { byId, element, emptyRow, fill, tag } from "../core/dom.js";
import { exactly, roughly } from "../core/format.js";
import { go, shown, watchHall } from "../core/store.js";
import { failoverShare, loadInFailure, normalShare } from "../core/tree.js";
import { gauge } from "../parts/gauge.js";
import { filterOf, Pager } from "../parts/pager.js";
import { profile } from "./profile.js";

const ROWS_ON_A_PAGE = 32;
const FEWEST_TO_FILTER = 9;

const [filter, order, rows] = ["device-filter", "device-order", "device-rows"].map(byId);
const pager = new Pager(byId("device-pager"), ROWS_ON_A_PAGE, draw);

watchHall(({ tree, failure }, isAnother) => {
  const isSmall = tree.length < FEWEST_TO_FILTER;
  filter.hidden = order.hidden = isSmall;
  byId("devices").classList.toggle("roomy", isSmall);
  if (isAnother || isSmall) [filter.value, order.value] = ["", "wired"];
  fill(byId("profile"), tree.length > ROWS_ON_A_PAGE && profile(tree, failure, reveal));
  sizeColumns(tree);
  fill(byId("failure-title"), failure ? "In this failure" : "Worst failure");
  fill(byId("cause-title"), failure ? "Change" : "On losing");
  if (isAnother) pager.turnTo(0);
  else draw();
});

for (const control of [filter, order]) control.addEventListener("input", () => pager.turnTo(0));

rows.addEventListener("keydown", (event) => {
  const row = event.target.closest("tr");
  const neighbour = { ArrowUp: row.previousElementSibling, ArrowDown: row.nextElementSibling }[event.key];
  if (!neighbour) return;
  event.preventDefault();
  neighbour.querySelector("button").focus();
});

/** From the whole hall, so that the columns stay put from page to page. Widths are in characters. */
function sizeColumns(tree) {
  const widest = (widthOf) => Math.max(...tree.map(widthOf));
  const mostLoad = (device) => Math.max(device.failover_kw, device.failover_load_kw);
  const { style } = byId("device-table");
  style.setProperty(
    "--name-width",
    widest((device) => device.id.length + 2 * device.depth + (device.isShut ? 8 : 0)),
  );
  style.setProperty(
    "--load-width",
    widest((device) => roughly(mostLoad(device)).length),
  );
  style.setProperty(
    "--limit-width",
    widest((device) => exactly(device.failover_kw).length),
  );
}

function reveal(position) {
  [filter.value, order.value] = ["", "wired"];
  pager.turnTo(position);
  rows.children[position % ROWS_ON_A_PAGE].querySelector("button").focus();
}

function draw() {
  const { tree, failure } = shown.hall;
  const matches = filterOf(filter);
  const devices = tree.filter((device) => matches(device.id));
  const fullness = (device) => Math.max(failure ? 0 : normalShare(device), failoverShare(device, failure));
  if (order.value === "fullest") devices.sort((one, other) => fullness(other) - fullness(one));
  const asTree = order.value === "wired" && devices.length === tree.length;
  const page = pager.slice(devices).map((device) => row(device, shown.hall, asTree));
  fill(rows, page.length ? page : emptyRow(4, "No device matches."));
}

function row(device, { name, failure }, asTree) {
  const isFailed = device.id === failure?.failed;
  const isDown = failure?.down.has(device.id);
  const load = loadInFailure(device, failure);
  const button = element(
    "button.device",
    { "aria-pressed": isFailed, "data-focus": device.id, title: device.id },
    device.id,
  );
  const closed = device.isShut && tag("warn", "closed");
  const label = element("div", { "--depth": asTree ? device.depth : 0 }, button, closed);
  return element(
    ["tr", !device.isLeaf && "parent", asTree && device.depth && "child", isDown && "down"].filter(Boolean).join("."),
    { onclick: () => go(name, isFailed ? null : device.id) },
    element("th", { scope: "row" }, label),
    element("td", {}, gauge(device.load_kw, device.load_kw, device.capacity_kw)),
    element("td", {}, isDown ? outage(isFailed) : gauge(device.load_kw, load, device.failover_kw)),
    element("td.quiet", { title: failure ? null : device.worst_failure }, remark(device, failure, load)),
  );
}

const outage = (isFailed) => (isFailed ? tag("solid", "failed") : tag("muted", "no power"));

function remark(device, failure, load) {
  if (!failure) return device.worst_failure;
  const change = load - device.load_kw;
  const transfer = failure.byId.get(device.id)?.on_alternate && `on ${device.alternate}`;
  return [change && `${change > 0 ? "+" : "−"}${roughly(Math.abs(change))}`, transfer].filter(Boolean).join(", ");
}
