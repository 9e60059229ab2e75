import { AUDIT_ROUTES } from "./audit.ts";
import { AVAILABILITY_ROUTES } from "./availability.ts";
import { CONFIG_ROUTES } from "./config.ts";
import { CUT_ROUTES } from "./cut.ts";
import { DECISION_ROUTES } from "./decisions.ts";
import { FILE_ROUTES } from "./files.ts";
import { FOLDER_ROUTES } from "./folders.ts";
import { JOB_ROUTES } from "./jobs.ts";
import { KEY_ROUTES } from "./keys.ts";
import { MAINTENANCE_ROUTES } from "./maintenance.ts";
import { MONITORING_ROUTES } from "./monitoring.ts";
import { ORIGINAL_ROUTES } from "./originals.ts";
import { QUALITY_ROUTES } from "./quality.ts";
import { RECEIPT_ROUTES } from "./receipts.ts";
import { RINEX_FILE_ROUTES } from "./rinex-files.ts";
import { RINEX2_ROUTES } from "./rinex2.ts";
import type { Route } from "./route.ts";
import { RULES_ROUTES } from "./rules.ts";
import { SITE_LOG_ROUTES } from "./site-logs.ts";
import { STATION_DIRECTORY_ROUTES } from "./station-directory.ts";
import { STATION_SETTINGS_ROUTES } from "./station-settings.ts";
import { STATION_ROUTES } from "./stations.ts";
import { UPLOAD_ROUTES } from "./uploads.ts";

/** All routes of the API. If two match a request, the first one answers. */
export const ROUTES: readonly Route[] = [
  ...RINEX_FILE_ROUTES,
  ...FILE_ROUTES,
  ...AVAILABILITY_ROUTES,
  ...QUALITY_ROUTES,
  ...CUT_ROUTES,
  ...RINEX2_ROUTES,
  ...FOLDER_ROUTES,
  ...ORIGINAL_ROUTES,
  ...STATION_ROUTES,
  ...STATION_DIRECTORY_ROUTES,
  ...UPLOAD_ROUTES,
  ...RECEIPT_ROUTES,
  ...JOB_ROUTES,
  ...DECISION_ROUTES,
  ...MONITORING_ROUTES,
  ...STATION_SETTINGS_ROUTES,
  ...KEY_ROUTES,
  ...AUDIT_ROUTES,
  ...CONFIG_ROUTES,
  ...RULES_ROUTES,
  ...SITE_LOG_ROUTES,
  ...MAINTENANCE_ROUTES,
];
