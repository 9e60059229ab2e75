// Only `require` can both be bundled and do without its file, so that module.ts can say what is to be done.
try {
  module.exports = require("./built.json");
} catch {
  module.exports = "";
}
