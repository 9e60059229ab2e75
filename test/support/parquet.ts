import { DuckDBInstance } from "@duckdb/node-api";

/** Opens an in-memory DuckDB, which reads Parquet files without sharing any code with our writer. */
export async function duckDb() {
  const settings = { autoinstall_known_extensions: "false", threads: "2" };
  const connection = await (await DuckDBInstance.create(":memory:", settings)).connect();
  const query = async (sql) => (await connection.runAndReadAll(sql)).getRowObjectsJson();
  const columnsOf = async (path) => (await query(`DESCRIBE FROM '${path}'`)).map(({ column_name }) => column_name);

  /**
   * Returns a query that lists an observation table's values in a column `line`, in the format of
   * `rinex-values --list`.
   */
  async function linesOf(path) {
    const columns = await columnsOf(path);
    const flag = (name) => (columns.includes(name) ? `"${name}"` : "0");
    const selects = columns
      .filter((name) => /^[A-Z]\w\w?$/.test(name))
      .map(
        (type) => `SELECT time, satellite, '${type}' AS type, "${type}" AS value, ${flag(`${type}_lli`)} AS lli,
          ${flag(`${type}_ssi`)} AS ssi FROM '${path}' WHERE "${type}" IS NOT NULL`,
      );
    return `SELECT printf('%s %s %s %.6f %d%d', strftime(time, '%Y-%m-%dT%H:%M:%S.%n')[:27], satellite, type, value, lli, ssi)
      AS line FROM (${selects.join(" UNION ALL ")})`;
  }

  return {
    query,
    columnsOf,
    /** Returns the rows, each without its null columns. */
    rowsOf: async (path, columns = "*") =>
      (await query(`SELECT ${columns} FROM '${path}'`)).map((row) =>
        Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)),
      ),
    metadataOf: async (path) =>
      Object.fromEntries(
        (await query(`SELECT decode(key) AS key, decode(value) AS value FROM parquet_kv_metadata('${path}')`)).map(
          ({ key, value }) => [key, value],
        ),
      ),
    valuesOf: async (path) => (await query(`${await linesOf(path)} ORDER BY line`)).map(({ line }) => line),
    digestOf: async (path) =>
      (
        await query(
          `SELECT sha256(string_agg(line, chr(10) ORDER BY line))[:16] AS digest FROM (${await linesOf(path)})`,
        )
      )[0].digest,
  };
}
