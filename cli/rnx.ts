#!/usr/bin/env node
import { main } from "./rnx/main.ts";

void main(process.argv.slice(2)).then((code) => {
  process.exitCode = code;
});
