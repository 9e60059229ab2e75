const MAX_YOUNG_HEAP_BYTES = 8 * 2 ** 20;
const CHECK_INTERVAL_MILLISECONDS = 250;

/**
 * Saves memory by limiting V8's young generation, the part of the heap for new objects. Node 24 (V8 13) lets it grow to
 * 128 MB on a large machine. That is four times as much as in earlier versions, but long runs are hardly faster. A real
 * limit can be set only on Node's command line, so this function watches the size and stops further growth once it is
 * large enough.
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
