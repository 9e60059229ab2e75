// Who may see a station's data, and how to credit it.

import type { JSX } from "preact";
import type { ListedStation } from "../api/stations.ts";
import { Facts } from "./components.tsx";
import { FormButton } from "./decision-form.tsx";
import { DAY_MILLISECONDS, formatCount, formatMinute } from "./format.ts";
import { hasRole, hasStation } from "./session.ts";
import { StationSettingsForm } from "./station-settings-form.tsx";

type Terms = Pick<ListedStation, "station" | "access" | "embargoDays" | "licence" | "doi">;

/** Whether an embargo hides the station's newest files from the caller. */
export function isEmbargoed({ station, embargoDays }: Terms): boolean {
  return Boolean(embargoDays) && !hasStation(station);
}

export function describeEmbargo(terms: Terms): string {
  const { station, embargoDays = 0 } = terms;
  const days = formatCount(embargoDays, "day");
  if (!isEmbargoed(terms))
    return `For ${days} after its data ends, a file is only for operators and the station's own keys.`;
  const limit = formatMinute(new Date(Date.now() - embargoDays * DAY_MILLISECONDS).toISOString());
  return `${station} is under an embargo of ${days}. Files that end after ${limit} UTC are not available yet.`;
}

export function DoiLink({ doi }: { doi: string }): JSX.Element {
  // A DOI may contain characters such as # and ?, which have a meaning in a URL.
  return <a href={`https://doi.org/${doi.split("/").map(encodeURIComponent).join("/")}`}>{doi}</a>;
}

/** Shows the terms of a station. For an open station without any, only an admin sees this, to be able to set them. */
export function StationTerms({ station: terms }: { station: Terms }): JSX.Element | null {
  const { access, embargoDays, licence, doi } = terms;
  const openness = embargoDays ? "Open after the embargo" : "Open";
  const isRestricted = access === "restricted";
  if (!access || !(isRestricted || embargoDays || licence || doi || hasRole("admin"))) return null;
  return (
    <section class="terms" aria-label="Terms of use">
      <Facts
        facts={{
          Access: isRestricted ? "Restricted to operators and the station's own keys" : openness,
          Embargo: embargoDays && describeEmbargo(terms),
          Licence: licence,
          DOI: doi && <DoiLink doi={doi} />,
        }}
      />
      <FormButton label="Change" needs="admin">
        <StationSettingsForm current={{ embargoDays: 0, ...terms, access }} />
      </FormButton>
    </section>
  );
}
