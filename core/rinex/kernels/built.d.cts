/** The kernels' WebAssembly in base64; empty if they have not been built. */
declare const built: string;
export = built;
