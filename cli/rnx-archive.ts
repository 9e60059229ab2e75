#!/usr/bin/env node
import { main } from "./archive/main.ts";

process.exitCode = await main(process.argv.slice(2));
