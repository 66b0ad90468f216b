// Adding one device, or changing, closing or emptying it.

import * as api from "../core/api.js";
import { element, named } from "../core/dom.js";
import { go, refresh } from "../core/store.js";
import { Dialog } from "../parts/dialog.js";
import * as forms from "../parts/forms.js";
import { emptyDevice } from "./plan.js";

const {
  changesIn,
  figureField,
  folded,
  inLine,
  isChanged,
  isTicked,
  numberIn,
  suggesting,
  textField,
  textIn,
  tickField,
} = forms;

const LIMITS =
  "Capacity holds while every device is up. In a failure it may carry its failover limit until racks are shed, and " +
  "its sustained limit from then on.";

/** With no `device`, it adds one. */
export function editDevice(hall, device) {
  const dialog = new Dialog(device ? ["Device ", named(device.id)] : "New device");
  const from = (field, more) => ({ defaultValue: device?.[field] || "", ...more });
  const capacity = figureField("Capacity (kW)", from("capacity_kw", { required: true }));
  const failover = figureField("Failover limit (kW)", from("failover_kw", { required: true }));
  const texts = {
    id: textField("Name", from("id", { required: true })),
    parent: suggesting("device-names", textField("Fed by", from("parent", { placeholder: "nothing" }))),
    alternate: suggesting("device-names", textField("Alternate source", from("alternate", { placeholder: "none" }))),
  };
  const numbers = {
    sustained_kw: figureField(
      "Sustained limit (kW)",
      from("sustained_kw", { placeholder: hall.spec.sustained_kw ?? "not checked" }),
    ),
    base_load_kw: figureField(
      "Base load (kW)",
      from("base_load_kw", { placeholder: "what is not a rack, such as cooling plant" }),
    ),
  };
  const closed = tickField("Closed: it keeps its racks and takes no new ones", { checked: device?.closed });
  const firm = tickField("Assume that it stays up, as a utility service does", { checked: device?.can_fail === false });
  const asItIs = tickField("Record these limits even if they are below its load");

  async function save() {
    // Both limits or neither, since one may follow from the other by a ratio.
    const limits = { capacity_kw: numberIn(capacity), failover_kw: numberIn(failover) };
    const changes = {
      ...changesIn(texts, textIn),
      ...changesIn(numbers, numberIn),
      ...([capacity, failover].some(isChanged) && limits),
      closed: isTicked(closed),
      can_fail: !isTicked(firm),
    };
    const query = { allow_overload: isTicked(asItIs) };
    try {
      if (device) await api.changePart(hall.name, "devices", device.id, changes, hall.etag, query);
      else await api.changeHall(hall, { device_count: undefined, devices: [...listed(hall), changes] }, query);
      dialog.close();
      go(hall.name);
    } finally {
      await refresh();
    }
  }

  function empty() {
    dialog.close();
    emptyDevice(hall, device);
  }

  const supply = folded("Sources and base load", inLine(texts.parent, texts.alternate), numbers.base_load_kw, firm);
  supply.open = !device;
  dialog.show(
    [
      texts.id,
      inLine(capacity, failover, numbers.sustained_kw),
      element("p.quiet", {}, LIMITS),
      supply,
      closed,
      asItIs,
    ],
    device && element("button.apart", { type: "button", onclick: empty }, "Empty it…"),
    dialog.button("Save", save),
  );
}

/** A hall may only count its devices. */
const listed = ({ spec, state }) => spec.devices ?? state.devices.map(({ id }) => ({ id }));
