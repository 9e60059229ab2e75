// Loads the compiled kernels. This file is CommonJS because only `require` can be bundled and also tolerate a missing
// file. module.ts can then tell the user to run the build.
try {
  module.exports = require("./built.json");
} catch {
  module.exports = "";
}
