/** The converter as a script of its own: `npx tsx tools/convert.ts edges.bin`, with the flags of `mosaic convert`. */

import { main } from '../src/cli/main.js';

process.exit(await main(['convert', ...process.argv.slice(2)]));
