#!/usr/bin/env node
/** The `mosaic` command. */

import { main } from './main.js';

await main(process.argv.slice(2));
