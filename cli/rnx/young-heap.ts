const MAX_YOUNG_HEAP_BYTES = 8 * 2 ** 20;
const CHECK_INTERVAL_MILLISECONDS = 250;

/**
 * Node 24 lets the heap for young objects grow to 128 MB on a large machine, four times what earlier ones do. Long work
 * is hardly faster for it. Its limit can be set only on Node's command line, but its growth can be stopped.
 */
export function limitYoungHeap(): void {
  if (!process.versions.v8.startsWith("13.")) return;
  const timer = setInterval(async () => {
    const { getHeapSpaceStatistics, setFlagsFromString } = await import("node:v8");
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === "new_space");
    if (!young || young.space_size < MAX_YOUNG_HEAP_BYTES) return;
    setFlagsFromString("--semi-space-growth-factor=1");
    clearInterval(timer);
  }, CHECK_INTERVAL_MILLISECONDS).unref();
}
