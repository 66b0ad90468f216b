// Starts the page, and shows the key form, the welcome, all halls or one. Each panel's module looks after itself.

import * as api from "./core/api.js";
import { byId, fill, named, note, onSubmit } from "./core/dom.js";
import { count } from "./core/format.js";
import { go, refresh, shown, watch } from "./core/store.js";
import { newHall } from "./dialogs/new-hall.js";
import "./panels/devices.js";
import "./panels/diagram.js";
import "./panels/finder.js";
import "./panels/floor.js";
import "./panels/history.js";
import "./panels/orders.js";
import "./panels/overview.js";
import "./panels/place.js";
import "./panels/racks.js";
import "./panels/setup.js";
import "./panels/summary.js";
import "./panels/verdict.js";
import { confirmThat } from "./parts/dialog.js";
import { options } from "./parts/forms.js";
import { explain } from "./parts/refusals.js";

const EXAMPLE_HALL = "example";
const ALL_HALLS = "";
const REFRESH_EVERY_MS = 10_000;

const needsKey = () => shown.problem?.code === "unauthorized";

watch(({ names, hall, isOverview, problem }) => {
  byId("hall").hidden = !hall;
  byId("overview").hidden = !isOverview;
  for (const id of ["hall", "overview"]) byId(id).classList.toggle("stale", Boolean(problem));
  byId("welcome").hidden = Boolean(problem) || names.length > 0;
  document.title = hall ? `${hall.name} · Twinfeed` : "Twinfeed";
  listHalls(needsKey() ? [] : names, hall);
  askForKey();
  const caution = hall || isOverview ? " The figures below may be out of date." : "";
  fill(byId("trouble"), problem && !needsKey() && note("bad", problem.detail, caution));
});

function listHalls(names, hall) {
  const select = byId("halls");
  byId("hall-picker").hidden = !names.length;
  if (!hall) fill(byId("hall-facts"));
  const values = names.length > 1 ? [ALL_HALLS, ...names] : names;
  // Left alone if nothing changed, since the list may be open.
  if ([...select.options].map((option) => option.value).join("/") !== values.join("/")) {
    fill(select, options(values.map((name) => [name, name || "All halls"])));
  }
  const chosen = shown.isOverview ? ALL_HALLS : hall?.name;
  if (select.selectedIndex !== values.indexOf(chosen)) select.selectedIndex = values.indexOf(chosen);
}

function askForKey() {
  byId("sign-in").hidden = !needsKey();
  if (needsKey()) {
    fill(byId("key-trouble"), api.hasKey() && note("bad", "The service does not know that key."));
    api.forgetKey();
    byId("key").focus();
  }
  byId("change-key").hidden = !api.hasKey();
}

onSubmit(byId("sign-in"), () => {
  api.setKey(byId("key").value.trim());
  byId("sign-in").reset();
  return refresh();
});

byId("change-key").addEventListener("click", () => {
  api.forgetKey();
  location.reload();
});

for (const id of ["new-hall", "own-hall"]) byId(id).addEventListener("click", newHall);

onSubmit(byId("welcome"), async () => {
  fill(
    byId("example-news"),
    note("info", "Placing its racks. On a first start this waits for the service to compile."),
  );
  try {
    await createExample();
    fill(byId("example-news"));
    go(EXAMPLE_HALL);
    await refresh();
  } catch (problem) {
    fill(byId("example-news"), explain(problem));
  }
});

async function createExample() {
  try {
    await api.createHall(EXAMPLE_HALL, await api.getExampleHall());
  } catch (problem) {
    // Someone else has just made it, and may have changed it.
    if (problem.code === "precondition_failed") return;
    throw problem;
  }
  await api.importSheet(EXAMPLE_HALL, await api.getExampleRacks());
}

byId("delete-hall").addEventListener("click", () => {
  const { name, etag, state } = shown.hall;
  const consequence = `Its devices and its ${count(state.demand_count, "rack")} are forgotten. This cannot be undone.`;
  confirmThat(["Delete ", named(name), "?"], consequence, "Delete", async () => {
    await api.deleteHall(name, etag);
    history.replaceState(null, "", location.pathname);
    await refresh({ relist: true });
  });
});

byId("halls").addEventListener("change", ({ target }) => (target.value ? go(target.value) : (location.hash = "")));
addEventListener("hashchange", () => refresh());

const sides = new ResizeObserver((entries) => {
  for (const { target } of entries) target.style.setProperty("--height", `${target.offsetHeight}px`);
});
for (const side of document.querySelectorAll(".side")) sides.observe(side);

async function keepFresh() {
  // A half-made example would be shown empty.
  if (!document.hidden && !needsKey() && byId("welcome").ariaBusy !== "true") await refresh({ relist: true });
  setTimeout(keepFresh, REFRESH_EVERY_MS);
}

document.addEventListener("visibilitychange", () => document.hidden || needsKey() || refresh({ relist: true }));
await refresh();
setTimeout(keepFresh, REFRESH_EVERY_MS);
