// The rule and the sample requests for each route of the API. routes.test.ts fails for a route that is missing here.
//
// An entry is `[role, samples]`. `role` is the lowest role that may call the route. `samples` takes the archive of
// network.ts, and returns valid requests; it may also be a list. A request is a path, or an object with these fields:
//
// - `path`, and the `body` of a POST or a PUT;
// - `about`: the subject that it aims at. A caller who does not see that subject must get the status `hidden`, which
//   is 404 by default. Everyone else must get 200, after any redirects;
// - `role`: the lowest role for this request, if it is higher than that of the route;
// - `station`: for an upload, the station that a sender must own;
// - `undo`: a request that restores the archive after this one has succeeded.
import { productKey } from "../../../core/archive/bucket/keys.ts";
import { fileOf } from "../../support/access.ts";
import { siteLog } from "../../support/site-log.ts";
import { EMBARGOED, OPEN, RESTRICTED, YOUNG } from "./network.ts";

/** Returns samples that aim at each subject. `build` takes a subject, and returns one or more requests. */
const forEachSubject =
  (build, more = {}) =>
  ({ subjects }) =>
    subjects.flatMap((subject) =>
      [build(subject)].flat().map((each) => ({ about: subject.about, ...more, ...asRequest(each) })),
    );

/** For a search, which answers with an empty list if its subject is hidden. */
const searchEachSubject = (build) => forEachSubject(build, { hidden: 200 });

export const all =
  (...samples) =>
  (network) =>
    samples.flatMap((each) => (typeof each === "function" ? each(network) : each));

export const asRequest = (sample) => (typeof sample === "string" ? { path: sample } : sample);

/** Returns samples for a part and the spliced day of each subject, and for the files that all callers see. */
const forEachFile = (build) =>
  all(
    forEachSubject(({ part, daily }) => [build(part), build(daily)]),
    ({ merged, inMixedUpload }) => [...merged, inMixedUpload].map(build),
  );

const withdrawnFiles =
  (build) =>
  ({ uploads }) => [
    { path: build(uploads.withdrawnOpen.products[0].name), about: "open" },
    { path: build(uploads.withdrawnRestricted.products[0].name), about: "restricted" },
  ];

/** Returns samples for the receipts that are not simply published. */
const specialUploads =
  (build) =>
  ({ uploads }) => [
    { path: build(uploads.mixed), about: "restricted" },
    { path: build(uploads.heldOpen), about: "sentByOpen" },
    { path: build(uploads.heldRestricted), about: "sentByRestricted" },
    { path: build(uploads.refusedOpen), about: "sentByOpen" },
    { path: build(uploads.refusedRestricted), about: "operators" },
  ];

const gaSearches = (path) =>
  all(
    `${path}?metadataStatus=all`,
    `${path}?rinexVersion=2`,
    `${path}?rinexVersion=2&filePeriod=01D&fileType=obs`,
    `${path}?fileType=nav&decompress=true&limit=3`,
    searchEachSubject(
      ({ station, day }) => `${path}?stationId=${station.slice(0, 4)}&startDate=${day}&decompress=true`,
    ),
  );

const cutRefused = { hidden: 404 };
const folderOf = (name) => `/${productKey(name).replace(/[^/]*$/, "")}`;
const rinex2FolderOf = (daily) => `/data/rinex2/${daily.slice(12, 16)}/${daily.slice(16, 19)}/`;
const shortNameOf = (daily) => `${daily.slice(0, 4).toLowerCase()}${daily.slice(16, 19)}0.${daily.slice(14, 16)}d.gz`;
const upload = (station) => fileOf(station, { day: "2025-01-09" });
const STATIONS = [OPEN, RESTRICTED];

/** The subjects that decide whether a station exists for a caller. */
const STATION_SUBJECTS = { [OPEN]: "open", [RESTRICTED]: "restricted", [EMBARGOED]: "afterEmbargo", [YOUNG]: "young" };
const forEachStation = (build) =>
  Object.entries(STATION_SUBJECTS).map(([station, about]) => ({ about, ...asRequest(build(station)) }));

export const ROUTE_TABLE = {
  "GET /api/rinexFiles": ["anonymous", gaSearches("/api/rinexFiles")],
  "GET /api/rinexFiles/": ["anonymous", gaSearches("/api/rinexFiles/")],
  "GET /api/rinexFiles/{name}": ["anonymous", forEachFile((name) => `/api/rinexFiles/${name}?decompress=true`)],
  "GET /api/station-directory": ["anonymous", all("/api/station-directory", "/api/station-directory?limit=1")],
  "GET /api/stations/{station}": ["anonymous", all(forEachStation((station) => `/api/stations/${station}`))],
  "GET /api/equipment": ["anonymous", all("/api/equipment", "/api/equipment?limit=1")],
  "GET /api/equipment/export": [
    "anonymous",
    all(["csv", "station.info", "sinex"].map((format) => `/api/equipment/export?format=${format}`)),
  ],
  "GET /api/files": [
    "anonymous",
    all(
      "/api/files?limit=2000&links=true",
      "/api/files?limit=1",
      searchEachSubject(({ station, day }) => [`/api/files?station=${station}`, `/api/files?from=${day}&limit=2`]),
    ),
  ],
  "GET /api/files/count": [
    "anonymous",
    all(
      "/api/files/count",
      searchEachSubject(({ station }) => `/api/files/count?station=${station}`),
    ),
  ],
  "GET /api/files/{name}": ["anonymous", forEachFile((name) => `/api/files/${name}`)],
  "GET /api/files/{name}/download": ["anonymous", forEachFile((name) => `/api/files/${name}/download`)],
  "GET /api/plain/{name}": ["anonymous", forEachFile((name) => `/api/plain/${name}`)],
  "GET /api/files/{name}/receipts": ["anonymous", forEachFile((name) => `/api/files/${name}/receipts`)],
  "GET /api/files/{name}/history": [
    "anonymous",
    all(
      forEachFile((name) => `/api/files/${name}/history`),
      withdrawnFiles((name) => `/api/files/${name}/history`),
    ),
  ],
  "GET /api/files/{name}/quality": ["anonymous", forEachSubject(({ daily }) => `/api/files/${daily}/quality`)],
  "GET /api/availability": [
    "anonymous",
    all(
      "/api/availability",
      "/api/availability?type=nav",
      searchEachSubject(({ station, day, nextDay }) => [
        `/api/availability?from=${day}`,
        `/api/availability?from=${nextDay}&step=hour`,
        `/api/availability?station=${station}`,
      ]),
    ),
  ],
  "GET /api/cut": [
    "anonymous",
    forEachSubject(({ cut }) => [`/api/cut?${cut}`, `/api/cut?${cut}&bundle=true&redirect=false`], cutRefused),
  ],
  "GET /api/cut/preview": ["anonymous", forEachSubject(({ cut }) => `/api/cut/preview?${cut}&bundle=true`, cutRefused)],
  "POST /api/cut": [
    "reader",
    forEachSubject(
      ({ station, day, nextDay }) => ({ path: "/api/cut", body: { station, from: day, to: nextDay } }),
      cutRefused,
    ),
  ],
  "GET /data/{path}": [
    "anonymous",
    all(
      ["/data/", "/data/daily/", "/data/hourly/2025/"],
      forEachSubject(({ record }) => `/${record.key}`),
      forEachSubject(
        ({ record, hour }) =>
          [record.name, `${hour}.crx.gz`]
            .map(folderOf)
            .flatMap((folder) => [folder, `${folder}SHA256SUMS`, `${folder}MD5SUMS`]),
        { about: "open" },
      ),
    ),
  ],
  "GET /data/rinex2/{path}": [
    "anonymous",
    all(
      forEachSubject(({ daily }) => rinex2FolderOf(daily) + shortNameOf(daily)),
      forEachSubject(({ daily }) => rinex2FolderOf(daily), { about: "open" }),
    ),
  ],
  "GET /api/rinex2/{name}/{shortName}": [
    "anonymous",
    forEachSubject(({ daily }) => `/api/rinex2/${daily}/${shortNameOf(daily)}`),
  ],
  "GET /api/receipts": [
    "anonymous",
    all(["/api/receipts", "/api/receipts?outcome=held"], ({ subjects, uploads }) =>
      [...subjects.map(({ receipt }) => receipt), ...Object.values(uploads)].map(
        ({ upload: { key } }) => `/api/receipts?key=${key}`,
      ),
    ),
  ],
  "GET /api/receipts/{id}": [
    "anonymous",
    all(
      forEachSubject(({ receipt }) => `/api/receipts/${receipt.id}`),
      specialUploads(({ id }) => `/api/receipts/${id}`),
      ({ uploads }) => [
        { path: `/api/receipts/${uploads.withdrawnOpen.id}`, about: "open" },
        { path: `/api/receipts/${uploads.withdrawnRestricted.id}`, about: "restricted" },
      ],
    ),
  ],
  "GET /api/receipts/{id}/original": [
    "anonymous",
    all(
      forEachSubject(({ receipt }) => `/api/receipts/${receipt.id}/original`),
      specialUploads(({ id }) => `/api/receipts/${id}/original`),
      ({ uploads }) => [
        // Anonymous callers see this receipt, and have always been asked for the token to get its original.
        { path: `/api/receipts/${uploads.withdrawnOpen.id}/original`, about: "operators", role: "reader" },
        { path: `/api/receipts/${uploads.withdrawnRestricted.id}/original`, about: "operators" },
      ],
    ),
  ],
  "GET /api/stations": [
    "anonymous",
    all(
      ["/api/stations", "/api/stations?limit=1"],
      searchEachSubject(({ station }) => `/api/stations?station=${station}`),
    ),
  ],
  "GET /api/stations/{station}/site-log": [
    "anonymous",
    // An embargo hides only files.
    forEachStation((station) => ({
      path: `/api/stations/${station}/site-log`,
      ...(station === YOUNG && { about: "open" }),
    })),
  ],
  "GET /api/stations/{station}/site-log/versions": [
    "anonymous",
    all(STATIONS.map((station) => `/api/stations/${station}/site-log/versions`)),
  ],
  "POST /api/config/site-log-preview": [
    "operator",
    all({ path: "/api/config/site-log-preview", body: { files: [{ name: "log", text: siteLog() }] } }),
  ],
  "GET /api/stations/{station}/equipment": [
    "anonymous",
    all(
      forEachStation((station) => `/api/stations/${station}/equipment`),
      ({ subjects }) =>
        subjects
          .filter(({ about }) => about === "underEmbargo")
          .map(({ station, day, nextDay }) => `/api/stations/${station}/equipment?from=${day}&to=${nextDay}`),
    ),
  ],
  "GET /api/jobs/{id}": ["anonymous", forEachSubject(({ job }) => `/api/jobs/${job.id}`)],
  "GET /api/jobs/{id}/files/{name}": [
    "anonymous",
    forEachSubject(({ job }) => `/api/jobs/${job.id}/files/${job.outputs[0].name}`),
  ],
  "GET /api/status": ["anonymous", all("/api/status", "/api/status?all=true")],
  "GET /api/changes": ["anonymous", all("/api/changes")],
  "GET /api/session": ["anonymous", all("/api/session")],

  "POST /api/jobs": [
    "reader",
    all(
      searchEachSubject(({ station, day }) => ({
        path: "/api/jobs",
        body: { kind: "toolbox", select: { station, from: day, to: day, type: "obs", period: "01D" } },
      })),
      { path: "/api/jobs", body: { kind: "reprocess", select: { station: "NONE" } }, role: "operator" },
    ),
  ],
  "POST /api/uploads": [
    "sender",
    all(
      STATIONS.map((station) => ({ path: "/api/uploads", body: { name: upload(station)[0] }, station })),
      // A short name passes, and the checksum asks whether the archive has a hidden file.
      searchEachSubject(({ receipt }) => ({
        path: "/api/uploads",
        body: { name: "a.rnx", sha256: receipt.original.sha256 },
      })),
    ),
  ],
  "PUT /api/uploads/{name}": [
    "sender",
    all(STATIONS.map((station) => ({ path: `/api/uploads/${upload(station)[0]}`, body: upload(station)[1], station }))),
  ],
  "POST /api/uploads/outcomes": [
    "sender",
    ({ subjects, uploads }) =>
      [...subjects.map(({ receipt }) => receipt), ...Object.values(uploads)].map(({ upload: { key } }) => ({
        path: "/api/uploads/outcomes",
        body: { uploads: [{ key }] },
      })),
  ],

  "GET /api/stations/{station}/policy": ["operator", all(`/api/stations/${RESTRICTED}/policy`)],
  "GET /api/station-settings": ["operator", all("/api/station-settings")],
  "GET /api/audit": ["operator", all("/api/audit?limit=1000", `/api/audit?station=${RESTRICTED}`)],
  "GET /api/retention": ["operator", all("/api/retention")],
  "GET /api/config": ["operator", all("/api/config")],
  "GET /api/config/rules": ["operator", all("/api/config/rules")],
  "GET /api/config/files/{kind}": [
    "operator",
    all("/api/config/files/stations", `/api/config/files/site-log?station=${RESTRICTED}`),
  ],
  "POST /api/files/{name}/withdraw": [
    "operator",
    ({ uploads: { mixed } }) =>
      mixed.products.map(({ name }) => ({
        path: `/api/files/${name}/withdraw`,
        undo: { path: `/api/receipts/${mixed.id}/prefer`, body: { name } },
      })),
  ],
  "POST /api/receipts/{id}/prefer": [
    "operator",
    ({
      uploads: {
        withdrawnRestricted: { id, products },
      },
    }) => [{ path: `/api/receipts/${id}/prefer`, undo: { path: `/api/files/${products[0].name}/withdraw` } }],
  ],
  "POST /api/receipts/{id}/release": [
    "operator",
    ({ uploads }) =>
      [uploads.heldOpen, uploads.heldRestricted].map(({ id }) => ({
        path: `/api/receipts/${id}/release`,
        body: { dryRun: true },
      })),
  ],
  "POST /api/receipts/{id}/dismiss": [
    "operator",
    ({ uploads }) =>
      [uploads.heldOpen, uploads.refusedRestricted].map(({ id }) => ({
        path: `/api/receipts/${id}/dismiss`,
        undo: { path: `/api/receipts/${id}/dismiss`, body: { undo: true } },
      })),
  ],
  "POST /api/receipts/dismiss": ["operator", all({ path: "/api/receipts/dismiss", body: { dryRun: true } })],
  "POST /api/stations/{station}/retire": [
    "operator",
    all({ path: `/api/stations/${OPEN}/retire`, undo: { path: `/api/stations/${OPEN}/retire`, body: { undo: true } } }),
  ],
  "POST /api/sweep": ["operator", all("/api/sweep")],
  "POST /api/reindex": ["operator", all("/api/reindex")],
  "POST /api/recover": ["operator", all("/api/recover")],
  "POST /api/redrive": ["operator", all("/api/redrive")],
  "POST /api/check": ["operator", all({ path: "/api/check", body: { sample: 0 } })],

  "GET /api/keys": ["admin", all("/api/keys")],
  "POST /api/keys": ["admin", all({ path: "/api/keys", body: { name: "new-key", role: "admin" } })],
  "POST /api/keys/{name}/revoke": ["admin", all("/api/keys/spare-key/revoke")],
  "POST /api/stations/{station}/settings": [
    "admin",
    all(STATIONS.map((station) => ({ path: `/api/stations/${station}/settings`, body: { licence: "CC0" } }))),
  ],
  "POST /api/stations/{station}/rename": [
    "admin",
    all({ path: `/api/stations/${RESTRICTED}/rename`, body: { to: "NEWW00DEU", dryRun: true } }),
  ],
  "POST /api/config/settings": ["admin", all({ path: "/api/config/settings", body: { holdMetres: 2000 } })],
  "POST /api/config/files/{kind}": [
    "admin",
    all({ path: "/api/config/files/stations", body: { name: "table", text: `${OPEN}\n` } }),
  ],
  "POST /api/config/files/{kind}/remove": ["admin", all("/api/config/files/stations/remove")],
};
