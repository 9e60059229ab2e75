import { PREFIX } from "../../core/archive/bucket/keys.ts";
import { recordColumns } from "../columns.ts";
import { ATHENA_RESULTS_PREFIX } from "./buckets.ts";

/** Athena stops a query that reads more than this. Such a query most likely lacks a condition on `year`. */
const MAX_BYTES_SCANNED = 200 * 2 ** 30;

/**
 * Makes the index records available to Athena as the table `files`. The table uses partition projection, so no crawler
 * has to register partitions.
 */
export function createAthena(archive: sst.aws.Bucket): {
  athenaDatabase: $util.Output<string>;
  athenaWorkgroup: $util.Output<string>;
} {
  const name = `${$app.name}_${$app.stage}`.toLowerCase().replace(/\W/g, "_");
  const database = new aws.glue.CatalogDatabase("IndexDatabase", { name });
  const location = $interpolate`s3://${archive.name}/${PREFIX.records}`;
  new aws.glue.CatalogTable("IndexTable", {
    name: "files",
    databaseName: database.name,
    tableType: "EXTERNAL_TABLE",
    partitionKeys: [
      { name: "year", type: "int" },
      { name: "doy", type: "int" },
    ],
    parameters: {
      "projection.enabled": "true",
      "projection.year.type": "integer",
      "projection.year.range": "1970,2099",
      "projection.doy.type": "integer",
      "projection.doy.range": "1,366",
      "projection.doy.digits": "3",
      "storage.location.template": $interpolate`${location}year=\${year}/doy=\${doy}/`,
    },
    storageDescriptor: {
      location,
      inputFormat: "org.apache.hadoop.mapred.TextInputFormat",
      outputFormat: "org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat",
      serDeInfo: { serializationLibrary: "org.openx.data.jsonserde.JsonSerDe" },
      columns: recordColumns(),
    },
  });
  const workgroup = new aws.athena.Workgroup("IndexWorkgroup", {
    name,
    forceDestroy: true,
    configuration: {
      enforceWorkgroupConfiguration: true,
      bytesScannedCutoffPerQuery: MAX_BYTES_SCANNED,
      resultConfiguration: { outputLocation: $interpolate`s3://${archive.name}/${ATHENA_RESULTS_PREFIX}` },
    },
  });
  return { athenaDatabase: database.name, athenaWorkgroup: workgroup.name };
}
