/**
 * The keys and prefixes that only earlier formats used. A migration removes these objects after it has read what it
 * needs.
 */
export const LEGACY_KEYS = {
  watch: "watch/stations.json.gz",
  delivered: "watch/delivered.json",
  taken: "taken/",
  openDays: "status/open-days/",
  requests: "status/requests/",
} as const;
