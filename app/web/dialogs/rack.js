// Changing one rack, or releasing it.

import * as api from "../core/api.js";
import { element, named, note } from "../core/dom.js";
import { kw } from "../core/format.js";
import { refresh } from "../core/store.js";
import { confirmThat, Dialog } from "../parts/dialog.js";
import {
  figureField,
  folded,
  inLine,
  isChanged,
  isTicked,
  numberIn,
  textField,
  textIn,
  tickField,
} from "../parts/forms.js";
import { FeedFields, NeedFields, sharingField } from "../parts/rack-fields.js";
import { placeOf } from "../parts/refusals.js";

const UNPLUG_FIRST = "Its power may then be given to other racks, so release it only once it is unplugged.";

/** `tell(...notes)` shows the outcome, once the dialog has closed. */
export function editRack(hall, rack, tell) {
  const dialog = new Dialog(["Rack ", named(rack.id)]);
  const hasFloor = hall.rows.length > 0;
  const name = textField("Name", { defaultValue: rack.id, required: true });
  const power = figureField("Power (kW)", { defaultValue: rack.power_kw, required: true });
  const position = textField("Position", { defaultValue: rack.position ?? "", required: Boolean(rack.position) });
  const group = textField("Group", { defaultValue: rack.group ?? "", placeholder: "none" });
  const [feeds, needs] = [new FeedFields(rack.devices), new NeedFields(hall, rack.needs)];
  const sharing = sharingField({ value: rack.sharing });
  const movable = tickField("Plans may move it", { checked: rack.movable });
  const asInstalled = tickField("Record it as it is, even if that breaks a limit");

  // Only what was changed is sent, so that someone else's change to another field stands.
  const changes = () => ({
    ...(isChanged(name) && { id: textIn(name) }),
    ...(isChanged(power) && { power_kw: numberIn(power) }),
    ...(isChanged(position) && { position: textIn(position) }),
    ...(isChanged(group) && { group: textIn(group) ?? null }),
    // Only a rack of a group can be adjacent.
    ...(rack.adjacent && !textIn(group) && { adjacent: false }),
    ...(feeds.isChanged() && { devices: feeds.names() ?? [] }),
    ...(needs.isChanged() && { needs: needs.amounts() }),
    ...(textIn(sharing) !== rack.sharing && { sharing: textIn(sharing) }),
    ...(isTicked(movable) !== rack.movable && { movable: isTicked(movable) }),
  });

  async function finish(...words) {
    tell(note("good", words));
    dialog.close();
    await refresh();
  }

  async function save() {
    const saved = await api.changeRack(hall.name, rack.id, { ...changes(), allow_overload: isTicked(asInstalled) });
    await finish(named(saved.id), ` has ${kw(saved.power_kw)} on `, placeOf(saved), ".");
  }

  const release = () =>
    confirmThat(["Release ", named(rack.id), "?"], UNPLUG_FIRST, "Release", async () => {
      await api.release(hall.name, rack.id);
      await finish("Released ", named(rack.id), `, ${kw(rack.power_kw)}.`);
    });

  dialog.show(
    [
      inLine(name, power, hasFloor && position),
      feeds.node,
      folded("More", needs.node, inLine(sharing, hasFloor && group), movable, asInstalled),
    ],
    element("button.apart", { type: "button", onclick: release }, "Release…"),
    dialog.button("Save", save),
  );
}
