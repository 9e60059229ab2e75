// Decides which stations and files one caller may see at one moment. These are pure functions of names and times.

import { DAY } from "../../rinex/time.ts";
import { isAmongStations, lacksCountry, parseProductName, siteOf } from "../bucket/names.ts";
import { withAllIds } from "../documents/aliases.ts";
import { type SettingsByStation, settingsOfStation } from "../documents/station-settings.ts";
import type { Caller } from "./caller.ts";

export class Visibility {
  readonly caller: Caller;
  /** Whether any station is restricted or embargoed for the caller. */
  readonly hidesAnything: boolean;
  /**
   * Whether the caller may see the held and refused uploads of others. Nobody can tell which station such an upload
   * really belongs to, so they are only shown where all data is public.
   */
  readonly showsUnpublished: boolean;
  /** The settings of the stations, grouped by site. Only sites with a station that has a limit are listed. */
  private readonly limitedSites = new Map<string, SettingsByStation>();
  /** The stations of the caller's key, under all IDs that they have had. */
  private readonly ownIds: readonly string[];
  /** The current time, in seconds. */
  private readonly now: number;

  constructor(caller: Caller, stations: SettingsByStation, isPublic: boolean, now: number) {
    this.caller = caller;
    this.now = now;
    this.ownIds = withAllIds(stations, caller.stations);
    const all = Object.entries(stations);
    for (const [station, { access, embargoDays }] of all)
      if (access === "restricted" || embargoDays > 0) this.limitedSites.set(siteOf(station), {});
    for (const [station, settings] of all) {
      const site = this.limitedSites.get(siteOf(station));
      if (site) site[station] = settings;
    }
    this.hidesAnything = all.some(([station]) => this.visibleUntil(station) < Infinity);
    this.showsUnpublished = isPublic && !this.hidesAnything;
  }

  /**
   * Returns the time, in seconds, by which a station's file must end to be visible. It is Infinity if all of its files
   * are visible, and -Infinity if the station is hidden.
   */
  visibleUntil(station: string): number {
    const site = this.limitedSites.get(siteOf(station));
    if (!site) return Infinity;
    // A file whose country is unknown may be of any station of its site.
    if (lacksCountry(station) && !(station in site)) return this.selectionVisibleUntil(siteOf(station));
    if (this.isOwnStation(station)) return Infinity;
    const { access, embargoDays } = settingsOfStation(site, station);
    if (access === "restricted") return -Infinity;
    return embargoDays > 0 ? this.now - embargoDays * DAY : Infinity;
  }

  /** Works like `visibleUntil` for an ID of four or nine characters. Four stand for all stations of that site. */
  selectionVisibleUntil(id: string): number {
    const stations = id.length === 9 ? [id] : Object.keys(this.limitedSites.get(id) ?? {});
    return Math.min(...stations.map((station) => this.visibleUntil(station)));
  }

  isOwnStation(station: string): boolean {
    return isAmongStations(station, this.ownIds);
  }

  showsStation(station: string): boolean {
    return this.visibleUntil(station) > -Infinity;
  }

  /** `end` is the end of the period in the file's name. The archive names a file so that its data ends by then. */
  showsFile({ station, end }: { station: string; end: number }): boolean {
    return end <= this.visibleUntil(station);
  }

  showsName(name: string): boolean {
    if (!this.limitedSites.has(siteOf(name))) return true;
    const { station, start, duration } = parseProductName(name);
    return this.showsFile({ station, end: start + duration });
  }
}
