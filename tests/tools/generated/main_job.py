"""Run beside a client that openapi-python-client has generated, with the service's URL and a new hall's name."""

import sys

from twinfeed_client import Client, models
from twinfeed_client.api.datacenters import put_datacenter
from twinfeed_client.api.demands import list_demands, patch_demand, place_batch, place_demand, put_demand, search
from twinfeed_client.api.releasing import release_demand, release_demands
from twinfeed_client.api.reports import get_state, list_events, list_totals
from twinfeed_client.api.upkeep import patch_device, patch_segment, patch_zone

url, dc = sys.argv[1:]
client = Client(url, raise_on_unexpected_status=True, httpx_args={"trust_env": False})

segment = {"id": "s1", "devices": ["d1", "d2"], "positions": 4, "zones": ["z"], "max_rack_kw": 90}
hall = models.DatacenterSpec(
    capacity_kw=100,
    devices=[models.DeviceSpec("d1", base_load_kw=1), models.DeviceSpec("d2", can_fail=False)],
    segments=[models.SegmentSpec(**segment)],
    zones=[models.ZoneSpec("z", models.ZoneSpecLimits.from_dict({"cooling_kw": 200, "ports": 10}))],
)
assert put_datacenter.sync_detailed(dc, client=client, body=hall).status_code == 201

own = {"movable": False, "labels": {"team": "red"}, "needs": {"ports": 2}, "group": "web", "adjacent": True}
request = models.DemandRequest.from_dict({"datacenter": dc, "id": "R 1/a", "power_kw": 10, "shed_to_kw": 0, **own})
rack = place_demand.sync(client=client, body=request)
assert (sorted(rack.devices), rack.segment, rack.movable) == (["d1", "d2"], "s1", False)

patched = patch_demand.sync(dc, rack.id, client=client, body=models.DemandPatch(power_kw=11))
assert patched.to_dict() == rack.to_dict() | {"power_kw": 11}
replaced = put_demand.sync(dc, rack.id, client=client, body=models.DemandUpdate(power_kw=12))
assert replaced.to_dict() == rack.to_dict() | {"power_kw": 12}
batch = models.BatchRequest([models.DemandSpec(13, id=rack.id), models.DemandSpec(5, id="r2")], update=True)
assert place_batch.sync(dc, client=client, body=batch).items[0].to_dict() == rack.to_dict() | {"power_kw": 13}
device = patch_device.sync(dc, "d2", client=client, body=models.DevicePatch(capacity_kw=95))
assert device.to_dict() == {"id": "d2", "can_fail": False, "capacity_kw": 95}
grown = patch_segment.sync(dc, "s1", client=client, body=models.SegmentPatch(positions=5))
assert grown.to_dict() == segment | {"positions": 5}
zone = patch_zone.sync(dc, "z", client=client, body=models.ZonePatch(id="cage"))
assert zone.limits.to_dict() == {"cooling_kw": 200, "ports": 10}

refusal = place_demand.sync(client=client, body=models.DemandRequest(power_kw=85, datacenter=dc))
assert refusal.code is models.ProblemCode.NO_CAPACITY
assert (refusal.largest_placeable_kw, refusal.blocked_by.nearest_miss.limit) == (77, "power")
assert models.Problem.from_dict(refusal.to_dict() | {"code": "of_a_later_release"}).code == "of_a_later_release"
(found,) = search.sync(client=client, body=models.SearchRequest([models.DemandSpec(85)], datacenters=[dc])).items
assert (found.fits, found.problem.code) == (False, refusal.code)

assert get_state.sync(dc, client=client).placed_kw == 18
assert list_totals.sync(client=client).items
assert len(list_events.sync(dc, client=client, demand=["r2"]).items) == 1
(event,) = list_events.sync(dc, client=client, limit=1).items
assert models.Event.from_dict(event.to_dict() | {"kind": "of_a_later_release"}).kind == "of_a_later_release"
red = [demand.id for demand in list_demands.sync(dc, client=client, label=["team=red"]).items]
assert release_demands.sync(dc, client=client, body=models.ReleaseRequest(red)).items[0].id == rack.id
assert release_demand.sync_detailed(dc, "r2", client=client).headers["Twinfeed-Changed"] == "true"
