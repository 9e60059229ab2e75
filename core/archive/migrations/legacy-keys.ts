/** What earlier formats stored, and a migration removes once it has read it. */
export const LEGACY_KEYS = {
  watch: "watch/stations.json.gz",
  delivered: "watch/delivered.json",
  taken: "taken/",
  openDays: "status/open-days/",
  requests: "status/requests/",
} as const;
