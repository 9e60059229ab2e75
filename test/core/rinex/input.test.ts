import { execFileSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { filled, isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { packWith, zip } from "../../support/packing.ts";
import { bodyOf, bytes, meteo, navigation, observations, records, through } from "../../support/samples.ts";
import { valuesOf } from "../../support/values.ts";

const folder = temporaryFolders();
const clean = observations();
const long = observations({ seconds: 9000 });
const gzip = (content) => gzipSync(bytes(content));

const SAVED = {
  "CRLF line ends": (text) => text.replaceAll("\n", "\r\n"),
  "CR line ends": (text) => text.replaceAll("\n", "\r"),
  "a byte-order mark": (text) => `\xef\xbb\xbf${text}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16, big-endian, without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "padded lines": (text) => text.replace(/^.*\n/gm, (row) => `${row.trimEnd().padEnd(90)}\n`),
  "blank lines first": (text) => `\n  \n${text}`,
  "a mail header": (text) => `From: station\nSubject: today's data\n\n${text}`,
  "no last line end": (text) => text.slice(0, -1),
  "blank lines last": (text) => `${text}\n\n\n\n`,
  "a trailing 0x1A": (text) => `${text}\x1a`,
  "NUL padding": (text) => text + "\0".repeat(100_000),
  gzip,
  "gzip twice": (text) => gzip(gzip(text)),
  "gzip in several members": (text) => Buffer.concat([gzip(text.slice(0, 1500)), gzip(text.slice(1500))]),
  "gzip with NUL padding": (text) => Buffer.concat([gzip(text), Buffer.alloc(700)]),
  "gzip with a trailing 0x1A": (text) => Buffer.concat([gzip(text), Buffer.from([0x1a])]),
  "gzip with trailing text": (text) => Buffer.concat([gzip(text), Buffer.from("\r\n226 Transfer complete\r\n")]),
  zip: (text) => zip({ "any name": text }),
  "gzip in zip in gzip": (text) => gzip(zip({ "a.gz": gzip(text) })),
};

describe("files as people save them", async () => {
  const samples = {
    "version 3": clean,
    "version 2": observations({ version: 2.11, systems: "G" }),
    compact: (await through(clean, { compression: "crx" })).text,
    navigation: navigation(),
    meteo: meteo(),
  };
  for (const [kind, text] of Object.entries(samples)) {
    it.each(Object.entries(SAVED))(`reads ${kind} data with %s as it reads the clean file`, async (form, save) => {
      const saved = await through(save(text));
      if (kind === "compact" && form === "no last line end") {
        // This looks the same as a file whose last number is truncated, so that value is dropped with a warning.
        expect(valuesOf(clean)).toEqual(expect.arrayContaining(valuesOf(saved.text)));
        expect(valuesOf(clean).length - valuesOf(saved.text).length).toBe(saved.warnings.length);
        return;
      }
      expect(saved.text).toBe((await through(text)).text);
      expect(saved.warnings.map(({ code }) => code)).toEqual(form === "a mail header" ? ["text-skipped"] : []);
    });
  }

  it.each([
    ["Latin-1", "J\xfcrgen".padEnd(20)],
    ["UTF-8 padded by bytes", "J\xc3\xbcrgen".padEnd(20)],
    ["UTF-8 padded by characters", "J\xc3\xbcrgen".padEnd(21)],
  ])("keeps %s in the header, with the columns after it in place", async (_, name) => {
    const text = clean.replace("automatic".padEnd(20), name);
    expect(records((await through(text)).text, "OBSERVER / AGENCY")).toEqual([`${name.slice(0, 20)}simulation`]);
    const { data } = await through(text, { report: "meta", metaFormat: "json" });
    expect(JSON.parse(data).site).toMatchObject({ observer: "Jürgen", agency: "simulation" });
  });
});

describe("compression", () => {
  it.skipIf(!isInstalled("compress")).each(["16", "12", "10"])(
    "unpacks .Z with codes of up to %s bits",
    async (bits) => {
      expect((await through(packWith("compress", long, "-b", bits))).text).toBe((await through(long)).text);
    },
  );

  it.skipIf(!isInstalled("bzip2"))(
    "unpacks bzip2 of several blocks, and keeps the complete blocks of a truncated stream",
    async () => {
      const packed = packWith("bzip2", long, "-1");
      expect((await through(packed)).text).toBe((await through(long)).text);
      const truncated = await through(packed.subarray(0, packed.length >> 1));
      expect(truncated.codes).toContain("stream-cut");
      expect(valuesOf(long)).toEqual(expect.arrayContaining(valuesOf(truncated.text).slice(-50)));
    },
  );

  it("keeps the data of a truncated gzip stream, and always reports the truncation", async () => {
    const packed = gzip(long);
    const truncated = await through(packed.subarray(0, packed.length >> 1));
    expect(truncated.warnings.map(({ code }) => code)).toContain("stream-cut");
    expect(truncated.summary.epochs).toBeGreaterThan(130);
    const whole = new Set(valuesOf(long));
    expect(valuesOf(truncated.text).filter((row) => !whole.has(row))).toEqual([]);
    expect((await through(packed.subarray(0, -3))).codes).toContain("stream-cut");
  });

  it.each([
    ["gzip", gzip(long)],
    ["zip", zip({ a: long })],
  ])("refuses damaged %s, whose values may be wrong although they look valid", async (_, packed) => {
    packed[packed.length >> 1] ^= 1;
    await expect(through(packed)).rejects.toMatchObject({ code: "bad-compression" });
  });

  it("detects the format from the content if the extension is wrong", async () => {
    expect((await through([["sima0010.25d.Z", gzip(clean)]])).text).toBe((await through(clean)).text);
  });
});

describe("archives of several files", () => {
  const hours = { "a.rnx": clean, "b.rnx": observations({ start: "2025-01-01T00:02:30Z" }) };

  it("splices the members of a zip, and reports the members that it skips", async () => {
    const { text, warnings } = await through([
      ["day.zip", zip({ ...hours, "read me.txt": "hello", "nav.rnx": meteo(), "__MACOSX/._a.rnx": "x" })],
    ]);
    expect(valuesOf(text)).toEqual(valuesOf(observations({ seconds: 300 })));
    expect(warnings.map(({ code, file }) => `${code} ${file}`)).toEqual([
      "member-skipped day.zip/nav.rnx",
      "member-skipped day.zip/read me.txt",
    ]);
  });

  it("reads a compressed tar member by member", async () => {
    const tar = execFileSync("tar", ["-czf", "-", "-C", filled(folder(), hours), "a.rnx", "b.rnx"]);
    const { texts } = await through(tar, { eachFile: true });
    expect(texts.map(valuesOf)).toEqual(Object.values(hours).map(valuesOf));
  });
});

describe("what is not RINEX data", () => {
  it.each([
    ["<!DOCTYPE html>\n<html>Not found</html>", /an HTML page/],
    ["#dP2025  1  1  0  0  0.00000000      96 ORBIT\n", /an SP3 orbit file/],
    [`${"     1.0            IONOSPHERE MAPS     GPS".padEnd(60)}IONEX VERSION / TYPE\n`, /an IONEX/],
    [`${"     3.00           CLOCK DATA".padEnd(60)}RINEX VERSION / TYPE\n`, /a RINEX clock file/],
    [`${"     3.00           O                   D".padEnd(60)}RINEX VERSION / TYPE\n`, /a DORIS/],
    ["$@\x01\x02\x03\xff\x00\x11", /binary data/],
    ["", /the file is empty/],
    [clean.slice(0, 500), /sima0010.25o:\d+: the file ends before END OF HEADER/],
    [clean.slice(0, -bodyOf(clean).length), /no observation data could be read/],
    [clean.replace("3.04", "5.00"), /version 5.00 is not supported/],
  ])("refuses sample %#, saying what it is", async (text, message) => {
    await expect(through([["sima0010.25o", text]])).rejects.toThrow(message);
  });
});
