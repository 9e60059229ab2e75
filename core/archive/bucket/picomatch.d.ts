declare module "picomatch" {
  /** Returns a function that tests whether a path matches any of the globs. */
  export default function picomatch(
    globs: readonly string[],
    options: { dot?: boolean; nonegate?: boolean },
  ): (path: string) => boolean;
}
