import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { writeDocument } from "../../../core/archive/bucket/json.ts";
import { recordKey } from "../../../core/archive/bucket/keys.ts";
import { rowOf } from "../../../core/archive/catalog/row.ts";
import { applyChanges } from "../../../core/archive/catalog/update.ts";
import { describeEquipmentChange } from "../../../core/archive/documents/equipment.ts";
import { newWarning } from "../../../core/archive/documents/index-record.ts";
import { equipmentChangesOf } from "../../../core/archive/publish/equipment.ts";
import { dayInParts, openArchive } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { line } from "../../support/samples.ts";

const folder = temporaryFolders();
const RAISED = { antennaHeight: 0.25 };
const CHANGE = "antenna height: 0.1000 m → 0.2500 m";

describe("the equipment history of a station", () => {
  let archive = {};
  beforeAll(async () => {
    archive = await openArchive(folder());
  });
  afterAll(() => archive.close());

  const partsOf = (seconds, station, day, spec = {}) =>
    dayInParts(seconds, { station, day: `2025-01-0${day}T00:00:00Z`, interval: 1800, ...spec });
  const raisedAtNoon = (station, day) => [
    ...partsOf(21_600, station, day).slice(0, 2),
    ...partsOf(21_600, station, day, RAISED).slice(2),
  ];
  const request = (station, query = "") => fetch(`${archive.url}/api/stations/${station}/equipment?${query}`);
  const changesOf = async (station, query) =>
    (await (await request(station, query)).json()).flatMap(({ start, changes }) =>
      changes.map(
        ({ item, before, after }) =>
          `${new Date(start * 1000).toISOString().slice(5, 16)} ${item}: ${before} → ${after}`,
      ),
    );

  it("dates a change within a spliced day once, whether or not a later file exists", async () => {
    await archive.drop(...raisedAtNoon("SPLI00DEU", 1));
    expect(await changesOf("SPLI00DEU")).toEqual([`01-01T12:00 ${CHANGE}`]);
    await archive.drop(...partsOf(86_400, "SPLI00DEU", 2, RAISED));
    expect(await changesOf("SPLI00DEU")).toEqual([`01-01T12:00 ${CHANGE}`]);
    expect(await (await request("SPLI00DEU", "from=2025-01-02&to=2025-01-02")).json()).toMatchObject([
      { start: Date.UTC(2025, 0, 2) / 1000, equipment: { "antenna height": "0.2500 m" }, changes: [] },
    ]);
  });

  it("dates a header event in an uploaded file", async () => {
    const [[name, text]] = partsOf(86_400, "EVEN00DEU", 1);
    const event = `>${" ".repeat(30)}4  1\n${line("        0.2500        0.0000        0.0000", "ANTENNA: DELTA H/E/N").trimEnd()}\n`;
    await archive.drop([name, text.replace(/^(?=> 2025 01 01 13 30)/m, event)]);
    expect(await changesOf("EVEN00DEU")).toEqual([`01-01T13:30 ${CHANGE}`]);

    const { equipmentChanges, ...earlierRecord } = await archive.record(name.replace(".rnx", ".crx.gz"));
    expect(equipmentChanges).toMatchObject([{ changes: [{ item: "antenna height", after: "0.2500 m" }] }]);
    await writeDocument(archive.store, recordKey(earlierRecord.name), earlierRecord);
    await applyChanges(archive.store, new Map([[earlierRecord.name, rowOf(earlierRecord)]]));
    expect(await changesOf("EVEN00DEU")).toEqual([`01-01T13:30 ${CHANGE}`]);
  });

  it("notices a change of the horizontal offset alone", async () => {
    const [[name, text]] = partsOf(86_400, "EAST00DEU", 2);
    await archive.drop(...partsOf(86_400, "EAST00DEU", 1), [
      name,
      text.replace("0.1000        0.0000", "0.1000        0.0120"),
    ]);
    expect(await changesOf("EAST00DEU")).toEqual(["01-02T00:00 antenna's east offset: 0.0000 m → 0.0120 m"]);
  });

  it("dates a change in parts that are not yet in a daily file", async () => {
    const hours = [partsOf(3600, "OPEN00DEU", 2)[4], ...partsOf(3600, "OPEN00DEU", 2, RAISED).slice(5, 8)];
    await archive.drop(...partsOf(86_400, "OPEN00DEU", 1), ...hours);
    expect(await changesOf("OPEN00DEU")).toEqual([`01-02T05:00 ${CHANGE}`]);
  });

  it.each([
    ["old", "OLDH00DEU", {}],
    ["new", "NEWH00DEU", RAISED],
  ])(
    "takes the time from the parts if the station's own daily file has only the %s header",
    async (_age, station, spec) => {
      await archive.drop(...partsOf(86_400, station, 1), ...partsOf(86_400, station, 2, spec));
      await archive.drop(...raisedAtNoon(station, 2));
      expect(await changesOf(station)).toEqual([`01-02T12:00 ${CHANGE}`]);
      await archive.drop(...partsOf(86_400, station, 3, RAISED));
      expect(await changesOf(station)).toEqual([`01-02T12:00 ${CHANGE}`]);
    },
  );

  it("refuses an unknown station and too long a range", async () => {
    await archive.drop(...partsOf(86_400, "LONG00DEU", 1));
    expect((await request("NONE00DEU")).status).toBe(404);
    expect((await (await request("LONG00DEU", "from=2020-01-01")).json()).error).toMatch(/longer than 400 days/);
  });
});

it("reads the values from the text of a finding if a record has no list of changes", () => {
  const message = describeEquipmentChange(
    { antenna: "", "antenna height": "1" },
    { antenna: 'A "B"', "antenna height": "2" },
  );
  expect(
    equipmentChangesOf({ findings: [newWarning("equipment-changed", message, { epoch: "1970-01-01T00:01:00Z" })] }),
  ).toEqual([
    {
      epoch: "1970-01-01T00:01:00Z",
      changes: [
        { item: "antenna", before: "", after: 'A "B"' },
        { item: "antenna height", before: "1", after: "2" },
      ],
    },
  ]);
});
