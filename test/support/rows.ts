import { createHash } from "node:crypto";
import { uniform } from "../../fixtures/random.ts";
import { longNameOf } from "../../fixtures/text.ts";

/** Returns a catalog row with plausible, varied values. No file or index record exists for it. */
export function syntheticRow(station, start, seconds, type = "MO") {
  const stem = longNameOf({ station, start: new Date(start * 1000).toISOString(), seconds }, type);
  const name = `${stem}.${type === "MO" ? "crx" : "rnx"}.gz`;
  const sha256 = createHash("sha256").update(name).digest("hex");
  const any = (index) => uniform(Number.parseInt(sha256.slice(0, 8), 16), index);
  const pick = (index, ...choices) => choices[Math.floor(any(index) * choices.length)];
  const systems = pick(0, "G", "GR", "EGR", "CEGR");
  return {
    name,
    station,
    type: type === "MO" ? "obs" : "nav",
    period: name.split("_")[3],
    rate: type === "MO" ? "30S" : null,
    version: pick(1, 3.01, 3.05, 4),
    completeness: pick(2, 1, 1, 1, 1, 1, 1, 1, 0.99, 0.7, 0.2),
    warnings: pick(3, 0, 0, 0, 0, 0, 0, 0, 2),
    metadataStatus: pick(4, "valid", "valid", "valid", "unvalidated", "invalid"),
    size: Math.floor(any(5) * 4e6),
    sha256,
    origin: "upload",
    uploadedAt: new Date((start + seconds) * 1000).toISOString(),
    receipt: `${sha256.slice(0, 24)}-20250101000000000-00000000`,
    rank: `21${sha256.slice(0, 50)}`,
    start,
    end: start + seconds,
    systems,
    codes: [...systems].map((system) => `${system}:C1C,C2W,L1C,L2W,${pick(6, "L5Q", "S1C")}`).join(" "),
    receiver: pick(7, "SEPT POLARX5", "TRIMBLE ALLOY"),
    firmware: "5.5",
    antenna: pick(8, "LEIAR25.R4 LEIT", "TRM59800.00 NONE"),
    latitude: Math.round(any(9) * 180) - 90,
    longitude: Math.round(any(10) * 360) - 180,
    multipath: pick(11, 0.25, 0.4, 0.9, null),
    strength: 42,
    observationsPerSlip: pick(12, 50, 5000),
  };
}
