// Changing one rack, or releasing it or its group.

import * as api from "../core/api.js";
import { element, named, note } from "../core/dom.js";
import { kw } from "../core/format.js";
import { refresh } from "../core/store.js";
import { Dialog } from "../parts/dialog.js";
import * as forms from "../parts/forms.js";
import { FeedFields, LabelFields, minCordsField, NeedFields, sharingField, shedField } from "../parts/rack-fields.js";
import { explain, MOVES_MAY_HELP, placeOf } from "../parts/refusals.js";
import { makeRoomToGrow } from "./plan.js";
import { releaseRacks } from "./release.js";

const { changesIn, figureField, folded, inLine, isChanged, isTicked, numberIn, textField, textIn, tickField } = forms;

/** `tell(...notes)` shows the outcome, once the dialog has closed. */
export function editRack(hall, rack, tell) {
  const dialog = new Dialog(["Rack ", named(rack.id)]);
  const hasFloor = hall.rows.length > 0;
  const name = textField("Name", { defaultValue: rack.id, required: true });
  const power = figureField("Power (kW)", { defaultValue: rack.power_kw, required: true });
  const position = textField("Position", { defaultValue: rack.position ?? "", required: Boolean(rack.position) });
  const group = textField("Group", { defaultValue: rack.group ?? "", placeholder: "none" });
  const [feeds, needs] = [new FeedFields(rack.devices), new NeedFields(hall.state.zones, rack.needs)];
  const labels = new LabelFields(rack.labels);
  const minCords = minCordsField({ defaultValue: rack.min_cords, required: true });
  const shedTo = shedField({ defaultValue: rack.shed_to_kw ?? "" });
  const adjacent = tickField("Its group stands side by side", { checked: rack.adjacent });
  const sharing = sharingField({ value: rack.sharing });
  const movable = tickField("Plans may move it", { checked: rack.movable });
  const asInstalled = tickField("Record it as it is, even if that breaks a limit");

  // A rack that leaves its group no longer stands beside it.
  const isAdjacent = () => isTicked(adjacent) && !(isChanged(group) && !textIn(group));

  // Only what was changed is sent, so that someone else's change to another field stands.
  const changes = () => ({
    ...changesIn({ id: name, position, group }, textIn),
    ...changesIn({ power_kw: power, min_cords: minCords, shed_to_kw: shedTo }, numberIn),
    ...(isAdjacent() !== rack.adjacent && { adjacent: isAdjacent() }),
    ...(labels.isChanged() && { labels: labels.values() }),
    ...(feeds.isChanged() && { devices: feeds.names() ?? [] }),
    ...(needs.isChanged() && { needs: needs.amounts() }),
    ...(textIn(sharing) !== rack.sharing && { sharing: textIn(sharing) }),
    ...(isTicked(movable) !== rack.movable && { movable: isTicked(movable) }),
  });

  function finish(outcome) {
    tell(outcome);
    dialog.close();
  }

  async function save() {
    try {
      const saved = await api.changeRack(hall.name, rack.id, { ...changes(), allow_overload: isTicked(asInstalled) });
      finish(note("good", named(saved.id), ` has ${kw(saved.power_kw)} on `, placeOf(saved), "."));
      await refresh();
    } catch (problem) {
      const onlyGrows = Object.keys(changes()).join() === "power_kw" && numberIn(power) > rack.power_kw;
      const mayHelp = onlyGrows && MOVES_MAY_HELP.includes(problem.code);
      dialog.say(explain(problem, null, mayHelp && action("button.primary", "Make room", grow)));
    }
  }

  function grow() {
    dialog.close();
    makeRoomToGrow(hall, rack.id, numberIn(power));
  }

  async function releaseGroup() {
    const racks = await api.listRacks(hall.name, Infinity, { group: rack.group });
    if (racks.length) releaseRacks(hall, racks, finish);
    else dialog.say(note("info", "No rack is left in its group."));
  }

  const action = (selector, text, act) =>
    element(selector, { type: "button", onclick: () => dialog.attempt(act) }, text);

  dialog.show(
    [
      inLine(name, power, hasFloor && position),
      feeds.node,
      folded(
        "More",
        needs.node,
        inLine(minCords, shedTo),
        inLine(sharing, hasFloor && group),
        labels.node,
        hasFloor && adjacent,
        movable,
        asInstalled,
      ),
    ],
    element(
      "div.fields.apart",
      {},
      action("button", "Release…", () => releaseRacks(hall, [rack], finish)),
      rack.group && action("button", "Release its group…", releaseGroup),
    ),
    dialog.button("Save", save),
  );
}
