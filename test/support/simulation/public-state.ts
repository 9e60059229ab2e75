// What users can see of a simulated archive. Nothing here depends on how the archive stores its own documents.

export const ALL_FILES = "/api/files?limit=1000";

/** Returns the events of the log in order, including duplicates. */
export async function readEvents(world, cursor = "") {
  const page = await world.get(`/api/changes?cursor=${cursor}`);
  return page.events.length === 0 ? [] : [...page.events, ...(await readEvents(world, page.cursor))];
}

export function withoutRepeats(events) {
  return events.filter(({ id }, index) => events.findIndex((each) => each.id === id) === index);
}

export function withoutFields(document, names) {
  return JSON.parse(JSON.stringify(document, (name, value) => (names.includes(name) ? undefined : value)));
}

export function readReceipts(world, key) {
  return world.get(`/api/receipts?key=${encodeURIComponent(key)}`);
}

/** Returns the products' bytes by their keys. */
export async function readProducts({ archive: { store } }) {
  const products = {};
  for (const { key } of await store.listAll("data/")) products[key] = (await store.read(key)).bytes;
  return products;
}

/**
 * Returns the state that must not depend on faults or on the order of events. Its keys are object keys and API paths.
 */
export async function readPublicState(world) {
  const state = await readProducts(world);
  const read = async (path) => {
    // Whether and when a product was made again depends on the faults, such as an attempt by an older release.
    state[path] = withoutFields(await world.get(path), ["remadeAt"]);
    return state[path];
  };
  const { rows } = await read(ALL_FILES);
  for (const { name } of rows) await read(`/api/files/${name}`);
  for (const { station } of await read("/api/stations")) await read(`${ALL_FILES}&station=${station}`);

  // A receipt's times and counters depend on the faults in a run, so they are left out.
  const brief = ({ id, outcome }) => ({ id, outcome });
  const { stations, silentSince, held, refusals, ...status } = await world.get("/api/status");
  state["/api/status"] = {
    ...status,
    held: held.map(brief),
    refusals: refusals.map(brief),
    stations: stations.map(({ retired, ...station }) => ({
      ...station,
      retired: retired?.reason,
    })),
    silentSince,
  };
  return state;
}
