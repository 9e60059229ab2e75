import { positionOf } from "../../fixtures/observations.ts";
import { logSection } from "../../fixtures/site-log.ts";

/** Returns a site log of the simulated station. With `old`, it has the old layout with a four-character identifier. */
export function siteLog({ old = false, height = "0.1000", replacedAt = "2030-01-01T00:00Z", prepared = "" } = {}) {
  const receiver = (number, model, from, until) =>
    logSection(`3.${number}`, {
      "Receiver Type": model,
      "Serial Number": "1001",
      "Firmware Version": "1.0",
      "Date Installed": from,
      "Date Removed": until,
    });
  const [x, y, z] = positionOf("SIMA").map((metres) => (metres + 0.4).toFixed(1));
  return [
    `     ${old ? "SIMA" : "SIMA00DEU"} Site Information Form (site log)\n`,
    ...(prepared ? [`0.   Form\n\n${logSection("", { "Date Prepared": prepared })}`] : []),
    `1.   Site Identification of the GNSS Monument\n\n${logSection("", { [old ? "Four Character ID" : "Nine Character ID"]: old ? "SIMA" : "SIMA00DEU", "IERS DOMES Number": "(A9)" })}`,
    `2.   Site Location Information\n\n${logSection("", { "  X coordinate (m)": x, "  Y coordinate (m)": y, "  Z coordinate (m)": z })}`,
    receiver(1, "OLDER RX0", "2010-01-01", "2020-06-01T10:00Z"),
    receiver(2, "SIMULATED RX1", "2020-06-01T10:30Z", replacedAt),
    receiver(3, "SIMULATED RX2", replacedAt, "(CCYY-MM-DDThh:mmZ)"),
    receiver("x", "(A20, from rcvr_ant.tab; see instructions)", "(CCYY-MM-DDThh:mmZ)", "(CCYY-MM-DDThh:mmZ)"),
    logSection("4.1", {
      "Antenna Type": "SIMANT.00       NONE",
      "Serial Number": "2002",
      "Marker->ARP Up Ecc. (m)": height,
      "Marker->ARP North Ecc(m)": "0.0000",
      "Marker->ARP East Ecc(m)": "000.0000",
      "Antenna Radome Type": "NONE",
      "Radome Serial Number": "9",
      "Date Installed": "2010-01-01T00:00Z",
      "Date Removed": "CCYY-MM-DDThh:mmZ",
    }),
  ].join("\n");
}
