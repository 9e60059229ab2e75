#!/usr/bin/env node
import { main } from "./rnx/main.ts";

process.exitCode = await main(process.argv.slice(2));
