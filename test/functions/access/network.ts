// The archive on which routes.test.ts calls every route: its stations, its callers, and what each caller may see.
import { sha256Prefix } from "../../../core/archive/bucket/keys.ts";
import { stemOf } from "../../../core/archive/bucket/names.ts";
import { DEFAULT_EQUIPMENT } from "../../../fixtures/observations.ts";
import { simulateSiteLog } from "../../../fixtures/site-log.ts";
import { daysAgo, fileOf, OLD_DAY, openGuardedArchive, TOKEN } from "../../support/access.ts";
import { tar } from "../../support/packing.ts";
import { bodyOf, line } from "../../support/samples.ts";
import { displaced } from "../../support/wrong.ts";

export const OPEN = "OPNW00DEU";
export const RESTRICTED = "RSTX00DEU";
export const EMBARGOED = "EMBY00DEU";
/** All files of this station are under its embargo. Its name comes first, so a merge starts from its header. */
export const YOUNG = "AAYZ00DEU";
const RECENT_DAY = daysAgo(3);

/** A subject is some data that a caller either sees or does not see. These are the files of one station and day. */
const SUBJECTS = {
  open: { station: OPEN, day: OLD_DAY },
  openRecent: { station: OPEN, day: RECENT_DAY },
  restricted: { station: RESTRICTED, day: OLD_DAY },
  afterEmbargo: { station: EMBARGOED, day: OLD_DAY },
  underEmbargo: { station: EMBARGOED, day: RECENT_DAY },
  young: { station: YOUNG, day: RECENT_DAY },
};
const PUBLIC = ["open", "openRecent", "afterEmbargo"];
/** The other subjects are the uploads that a sender may follow, and what only operators see. */
const EVERYTHING = [...Object.keys(SUBJECTS), "sentByOpen", "sentByRestricted", "operators"];

/** The callers by the names of their keys. `sees` lists their subjects. */
export const CALLERS = {
  anonymous: { role: "anonymous", sees: PUBLIC },
  "plain-reader": { role: "reader", sees: PUBLIC },
  "paying-reader": { role: "reader", stations: [RESTRICTED], sees: [...PUBLIC, "restricted"] },
  "early-reader": { role: "reader", stations: ["EMBY", "AAYZ"], sees: [...PUBLIC, "underEmbargo", "young"] },
  "public-sender": { role: "sender", stations: [OPEN], sees: [...PUBLIC, "sentByOpen"] },
  "private-sender": { role: "sender", stations: [RESTRICTED], sees: [...PUBLIC, "restricted", "sentByRestricted"] },
  "olga-operator": { role: "operator", sees: EVERYTHING },
  "adele-admin": { role: "admin", sees: EVERYTHING },
};

const REASON = "by order of the court in the case Doe";
const WEBHOOK_SECRETS = ["hook-password", "T0KEN1NPATH", "hook-query-secret"];

const serialOf = (subject) => `serial-${subject}-x`;

/** Returns a navigation file whose header names its station, as the headers of real receivers do. */
function navigationOf({ station, day }) {
  const [name, text] = fileOf(station, { day, hours: 24, type: "GN" });
  const own = line(`${station.slice(0, 4)} broadcast data`, "COMMENT") + line(station, "MARKER NAME");
  return [name, text.replace(/^.*IONOSPHERIC CORR/m, (first) => own + first)];
}

/** Uploads a subject's day in four parts, with its navigation file and a part of the next day, which stays open. */
async function uploadSubject(archive, sender, about, subject) {
  const { station, day } = subject;
  const nextDay = new Date(Date.parse(day) + 86_400_000).toISOString().slice(0, 10);
  const spec = { day, antennaSerial: serialOf(about) };
  const parts = [0, 6, 12, 18].map((hour) => fileOf(station, { ...spec, hour, hours: 6 }));
  const hour = fileOf(station, { ...spec, day: nextDay });
  const files = [...parts, hour, navigationOf(subject)];
  const receipts = [];
  if (sender) for (const file of files) receipts.push(await sender.upload(file));
  else await archive.drop(...files);
  return {
    ...subject,
    about,
    nextDay,
    files,
    part: stemOf(parts[0][0]),
    hour: stemOf(hour[0]),
    daily: stemOf(parts[0][0]).replace("_06H_", "_01D_"),
    receipt: receipts[0] ?? (await archive.receipts(parts[0][0]))[0],
  };
}

/** Fills an archive while all of its stations are open, so that everything is cached, and then limits the stations. */
export async function openNetwork(folder) {
  const archive = await openGuardedArchive(folder, { sendsEvents: false });
  const clients = { anonymous: archive.anonymous };
  for (const [name, { role, stations }] of Object.entries(CALLERS))
    clients[name] ??= await archive.addKey(name, role, stations);
  await archive.addKey("spare-key", "reader");
  const { "olga-operator": operator, "adele-admin": admin } = clients;
  const senders = { open: clients["public-sender"], restricted: clients["private-sender"] };
  const deliver = async (file) => {
    await archive.drop(file);
    return (await archive.receipts(file[0])).at(-1);
  };

  const stations = [OPEN, RESTRICTED, EMBARGOED, YOUNG];
  await admin.post("/api/config/files/stations", { name: "table", text: `${stations.join("\n")}\n` });
  for (const station of stations) {
    const text = simulateSiteLog({ station }, [{ ...DEFAULT_EQUIPMENT, since: Date.UTC(2020, 0) }]);
    await admin.post("/api/config/files/site-log", { name: "log", text });
  }
  const subjects = [];
  for (const [about, subject] of Object.entries(SUBJECTS))
    subjects.push(await uploadSubject(archive, senders[about], about, subject));
  // On this day, the merged navigation file has no source but the restricted station.
  await archive.drop(navigationOf({ station: RESTRICTED, day: "2025-01-05" }));

  const day = "2025-01-03";
  const mixed = [fileOf(OPEN, { day }), fileOf(RESTRICTED, { day, antennaSerial: serialOf("restricted") })];
  const farAway = (station) => {
    const [name, text] = fileOf(station, { day, hour: 5 });
    return [name, displaced(text, 300_000)];
  };
  const uploads = {
    mixed: await deliver(["two stations.tar", await tar(Object.fromEntries(mixed))]),
    heldOpen: await senders.open.upload(farAway(OPEN)),
    heldRestricted: await senders.restricted.upload(farAway(RESTRICTED)),
    refusedOpen: await senders.open.upload(["junk.txt", "no RINEX"]),
    refusedRestricted: await deliver(["rstx0030.25o", "no RINEX either"]),
    withdrawnOpen: await deliver(fileOf(OPEN, { day, hour: 7 })),
    withdrawnRestricted: await deliver(fileOf(RESTRICTED, { day, hour: 7 })),
  };
  for (const { products } of [uploads.withdrawnOpen, uploads.withdrawnRestricted])
    await operator.post(`/api/files/${products[0].name}/withdraw`, { reason: REASON });
  await operator.post(`/api/receipts/${subjects[0].receipt.id}/prefer`, { reason: REASON });
  await operator.post(`/api/receipts/${uploads.refusedOpen.id}/dismiss`, { reason: REASON });
  for (const station of [EMBARGOED, RESTRICTED])
    await operator.post(`/api/stations/${station}/retire`, { reason: REASON });

  for (const subject of subjects) {
    const { station, day: from, daily, nextDay } = subject;
    const job = { kind: "toolbox", select: { station, from, to: from, type: "obs" }, options: { sampling: 3600 } };
    subject.job = await operator.get(`/api/jobs/${(await operator.post("/api/jobs", job)).id}`);
    subject.record = await operator.get(`/api/files/${daily}`);
    subject.cut = `station=${station}&from=${from}&to=${nextDay}`;
    for (const path of [`cut?${subject.cut}`, `plain/${daily}`]) await archive.anonymous.status(`/api/${path}`);
  }

  await admin.post(`/api/stations/${RESTRICTED}/settings`, { access: "restricted", reason: REASON });
  for (const station of [EMBARGOED, YOUNG])
    await admin.post(`/api/stations/${station}/settings`, { embargoDays: 30, reason: REASON });
  const [password, path, query] = WEBHOOK_SECRETS;
  const webhook = `${archive.url.replace("//", `//user:${password}@`)}/hook/${path}?key=${query}`;
  await admin.post("/api/config/settings", { webhook });

  const { rows } = await operator.get("/api/files?limit=2000");
  const merged = rows.filter(({ station }) => station.startsWith("BRDC")).map(({ name }) => name);
  const traces = listTraces(subjects, rows, clients);
  return { ...archive, clients, subjects, uploads, merged, inMixedUpload: stemOf(mixed[0][0]), traces };
}

/**
 * Returns the texts by which an answer would betray something. Each has a `kind`, and the subject that it is `about`.
 * Nobody may see the subject "secrets". A key's name is also visible to its `owner`.
 */
function listTraces(subjects, rows, clients) {
  const traces = [];
  const add = (about, kind, texts, owner = undefined) =>
    traces.push(...texts.map((text) => ({ about, kind, text: text.toLowerCase(), owner })));
  for (const { about, station, day, files, job } of subjects.filter(({ about }) => !PUBLIC.includes(about))) {
    const own = rows.filter((row) => row.station === station && row.start >= Date.parse(day) / 1000);
    if (about !== "underEmbargo") add(about, "station", [station.slice(0, 4)]);
    add(
      about,
      "name",
      own.flatMap(({ name }) => [name.slice(0, 19), name.slice(0, 4) + name.slice(16, 19)]),
    );
    add(
      about,
      "checksum",
      [...own, ...job.outputs].map(({ sha256 }) => sha256),
    );
    add(
      about,
      "checksum",
      files.map(([, text]) => sha256Prefix(text, 64)),
    );
    add(about, "header", [serialOf(about)]);
    add(
      about,
      "value",
      files.slice(0, -1).map(([, text]) => /\d{8}\.\d{3}/.exec(bodyOf(text))[0]),
    );
  }
  add("operators", "reason", [REASON]);
  for (const [name, { secret }] of Object.entries(clients).filter(([name]) => name !== "anonymous")) {
    add("operators", "actor", [name], name);
    add("secrets", "secret", [secret, sha256Prefix(secret, 64)]);
  }
  add("secrets", "secret", [TOKEN, ...WEBHOOK_SECRETS]);
  return traces;
}
