/** Starts ranks under each MPI that is installed. */

import { LAUNCHERS } from '../../bench/launchers.js';
import { start } from '../cli/mosaic.js';

/** A job that outlasts this hangs. */
const JOB_MS = 100_000;

/** For `describe.each`. One that is `absent` has said so aloud, and with MOSAIC_NEEDS_MPI, as in CI, fails the tests. */
export const MPIS = LAUNCHERS.map(({ name, isInstalled, commandFor }) => {
  if (!isInstalled && process.env.MOSAIC_NEEDS_MPI)
    throw new Error(`${name} is not installed, so its tests cannot run.`);
  if (!isInstalled) console.warn(`Skipping the tests under ${name}: it is not installed.`);
  /** Each of `lines` is the arguments of one rank's Node. */
  const launch = (lines, options) => {
    const [command, ...args] = commandFor(lines.map((line) => [process.execPath, ...line]));
    return start(command, args, { timeout: JOB_MS, ...options });
  };
  const run = (count, line, options) => launch(Array(count).fill(line), options).ended;
  return { name, absent: !isInstalled, launch, run };
});

/** What Mosaic has printed as errors, without the launcher's own words. */
export const errorsIn = ({ stderr }) => stderr.split('\n').filter((line) => line.startsWith('mosaic:'));
