/// <reference path="./picomatch.d.ts" />

import picomatch from "picomatch";

/**
 * Returns a function that tests a key or a path against a glob. The glob may match at any depth, and a glob that
 * matches a folder matches everything in it. So `*.pdf`, `tmp` and `2015/tmp/` all do what a user expects.
 */
export function createGlobMatcher(glob: string): (path: string) => boolean {
  const pattern = withoutRoot(glob).replace(/\/+$/, "");
  if (pattern === "") return () => false;
  const matches = picomatch([`**/${pattern}`, `**/${pattern}/**`], { dot: true, nonegate: true });
  return (path) => matches(withoutRoot(path));
}

/** A leading `/`, `./` or `../` is removed, because `**` does not match those. */
function withoutRoot(path: string): string {
  return path.replace(/^(\.{0,2}\/)+/, "");
}
