// Compiled beside the types that openapi-typescript has generated.

import createClient from "openapi-fetch";
import type { components, paths } from "./twinfeed.js";

type Schemas = components["schemas"];

function same<Value>(found: Value, wanted: Value) {
  const [a, b] = [found, wanted].map((value) => JSON.stringify(value));
  if (a !== b) throw new Error(`${a} is not ${b}`);
}

async function answer<Data>(call: Promise<{ data?: Data; error?: Schemas["Problem"] }>): Promise<Data> {
  const { data, error } = await call;
  if (data === undefined) throw new Error(error?.detail);
  return data;
}

export async function mainJob(baseUrl: string, dc: string) {
  const client = createClient<paths>({ baseUrl });
  const hall = { path: { dc } };
  const part = (id: string) => ({ path: { dc, id } });

  const segment = { id: "s1", devices: ["d1", "d2"], positions: 4, zones: ["z"], max_rack_kw: 90 };
  const zone = { id: "z", limits: { cooling_kw: 200, ports: 10 } };
  const devices = [{ id: "d1" }, { id: "d2", can_fail: false }];
  const spec = { capacity_kw: 100, devices, segments: [segment], zones: [zone] };
  await answer(client.PUT("/datacenters/{dc}", { params: hall, body: spec }));

  const id = "R 1/a";
  const own = { movable: false, labels: { team: "red" }, needs: { ports: 2 }, group: "web", adjacent: true };
  const rack = await answer(client.POST("/demands", { body: { datacenter: dc, id, power_kw: 10, ...own } }));
  same([rack.segment, rack.movable], ["s1", false]);

  const one = "/datacenters/{dc}/demands/{id}";
  same(await answer(client.PATCH(one, { params: part(id), body: { power_kw: 11 } })), { ...rack, power_kw: 11 });
  same(await answer(client.PUT(one, { params: part(id), body: { power_kw: 12 } })), { ...rack, power_kw: 12 });
  const batch = { demands: [{ id, power_kw: 13 }], update: true };
  const updated = await answer(client.POST("/datacenters/{dc}/demands/batch", { params: hall, body: batch }));
  same(updated.items, [{ ...rack, power_kw: 13 }]);
  const device = client.PATCH("/datacenters/{dc}/devices/{id}", { params: part("d2"), body: { capacity_kw: 95 } });
  same(await answer(device), { id: "d2", capacity_kw: 95, can_fail: false });
  const grown = client.PATCH("/datacenters/{dc}/segments/{id}", { params: part("s1"), body: { positions: 5 } });
  same(await answer(grown), { ...segment, positions: 5 });
  const renamed = client.PATCH("/datacenters/{dc}/zones/{id}", { params: part("z"), body: { id: "cage" } });
  same(await answer(renamed), { ...zone, id: "cage" });

  const { error } = await client.POST("/demands", { body: { datacenter: dc, power_kw: 85 } });
  same(error?.code, "no_capacity" satisfies Schemas["ProblemCode"]);
  same<number | undefined>(error?.largest_placeable_kw, 82);
  same(error?.blocked_by?.nearest_miss?.limit, "power");
  "of_a_later_release" satisfies Schemas["Problem"]["code"];
  // @ts-expect-error The codes of this release are a closed list, so a typo in one is caught.
  "no_capcity" satisfies Schemas["ProblemCode"];

  const query = { label: ["team=red"] };
  const red = await answer(client.GET("/datacenters/{dc}/demands", { params: { ...hall, query } }));
  if (typeof red === "string") throw new Error("This route gives text only when asked for a sheet.");
  const ids = red.items.map((demand) => demand.id ?? "");
  const { response } = await client.POST("/datacenters/{dc}/demands/release", { params: hall, body: { ids } });
  same(response.headers.get("Twinfeed-Changed"), "true");
}
