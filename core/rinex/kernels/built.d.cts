/** The kernels' WebAssembly binary in base64, or an empty text if they have not been built. */
declare const built: string;
export = built;
