// Tests named keys on a stack. Each run has keys of its own, which it revokes.
import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { expect, it } from "vitest";
import { commandBy } from "./commands.ts";
import { dailyFile, valuesIn, valuesInDownload } from "./files.ts";

/** Adds a key, and returns its name and a function that sends a request with it. A body makes the request a POST. */
async function addKey(stage, role, station, onTestFinished) {
  const name = `acceptance-${role}-${station}`;
  const { secret } = await stage.post("/api/keys", { name, role, stations: [station] });
  // The test may have revoked the key already.
  onTestFinished(() => stage.request(`/api/keys/${name}/revoke`, { method: "POST" }));
  const headers = { authorization: `Bearer ${secret}` };
  const request = (path, body = undefined, options = {}) =>
    stage.request(path, { headers, ...(body && { method: "POST", body: JSON.stringify(body) }), ...options });
  return { name, request, json: async (...args) => (await request(...args)).json() };
}

async function valuesBehind(redirect) {
  expect(redirect.status).toBe(302);
  return valuesInDownload(Buffer.from(await (await fetch(redirect.headers.get("location"))).arrayBuffer()));
}

export function testAccess(stage) {
  it("shows a reader its own restricted station and no other, and runs its job", async ({ onTestFinished }) => {
    const stations = [stage.newStation(), stage.newStation()];
    const [own, hidden] = stations.map((station) => dailyFile(station));
    await stage.post(`/api/stations/${stations[0]}/settings`, { access: "restricted" });
    const reader = await addKey(stage, "reader", stations[0], onTestFinished);
    await Promise.all([stage.deliver(own), stage.deliver(hidden)]);
    for (const station of stations) await stage.waitForSearch(station, 1);
    const link = (await reader.request(`/api/plain/${hidden.name}`)).headers.get("location");
    await stage.post(`/api/stations/${stations[1]}/settings`, { access: "restricted" });

    expect((await fetch(link)).status).toBe(404);
    expect((await reader.request(`/api/files/${hidden.name}/download`)).status).toBe(404);
    expect((await reader.json(`/api/files?station=${stations}`)).rows).toMatchObject([{ station: stations[0] }]);
    expect(await valuesBehind(await reader.request(`/api/files/${own.name}/download`))).toEqual(valuesIn(own));
    expect((await reader.request(`/api/files/${own.name}/withdraw`, {})).status).toBe(403);

    const { id } = await reader.json("/api/jobs", { kind: "toolbox", select: { station: stations.join() } });
    const job = await stage.waitFor(`the job ${id} to end`, async () => {
      const answer = await reader.json(`/api/jobs/${id}`);
      return ["succeeded", "failed"].includes(answer.state) && answer;
    });
    expect(job).toMatchObject({ state: "succeeded", files: 1 });
    const output = await reader.request(`/api/jobs/${id}/files/${job.outputs[0].name}`);
    expect(await valuesBehind(output)).toEqual(valuesIn(own));

    await stage.post(`/api/keys/${reader.name}/revoke`);
    expect((await reader.request("/api/files")).status).toBe(401);
  });

  it("publishes a sender's file, and holds one of another station", async ({ onTestFinished }) => {
    const station = stage.newStation();
    const [own, foreign] = [dailyFile(station), dailyFile(stage.newStation())];
    const sender = await addKey(stage, "sender", station, onTestFinished);
    const put = (name) => sender.request(`/api/uploads/${name}`, undefined, { method: "PUT" });
    async function deliver(name, body) {
      const redirect = await put(name);
      expect(redirect.status).toBe(307);
      expect((await fetch(redirect.headers.get("location"), { method: "PUT", body })).status).toBe(200);
      return stage.waitFor(`the receipt of ${name}`, async () => (await sender.json(`/api/receipts?key=${name}`))[0]);
    }

    expect((await put(`${foreign.name}.rnx`)).status).toBe(403);
    expect(await Promise.all([deliver(`${own.name}.rnx`, own.text), deliver("data", foreign.text)])).toMatchObject([
      { outcome: "published" },
      { outcome: "held", held: [{ code: "wrong-sender" }] },
    ]);
    expect(await stage.publishedValues(own.name)).toEqual(valuesIn(own));
  });

  it("records the AWS identity for a command with --outputs", async () => {
    const station = stage.newStation();
    const { Arn } = await new STSClient(stage.target.clientConfig).send(new GetCallerIdentityCommand({}));
    await commandBy(stage, "--outputs")(`station set ${station} --licence CC0`);
    expect((await stage.get(`/api/audit?station=${station}`)).entries).toMatchObject([
      { action: "station-set", actor: Arn },
    ]);
  });
}
