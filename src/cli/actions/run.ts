/** `mosaic run`: convert if need be, open, run, close, and then write or summarise. */

import { join } from 'node:path';
import { plural } from '../../base/counts.js';
import { MosaicError } from '../../base/errors.js';
import { warn } from '../../base/monitor.js';
import { usesAdjacency } from '../../host/forecast.js';
import type { OpenOptions, RunOptions, Summary, SuperstepTrace } from '../../index.js';
import { makeScratch } from '../../io/disk.js';
import { open } from '../../open.js';
import type { InputFlags, ReportFlags, ResourceFlags } from '../flags.js';
import { convertOptionsOf, isStandardOutput, refuseSharedOutput, resourcesOf } from '../flags.js';
import type { Runnable } from '../load-program.js';
import { joinAsRank } from '../ranks.js';
import { runObject, sourceLine, summaryLines, traceLines } from '../run-report.js';
import type { Terminal } from '../terminal.js';

type RunFlags = Pick<RunOptions, 'source' | 'iterations' | 'synchronous' | 'checkpoint' | 'checkpointEvery' | 'resume'>;

interface Flags extends InputFlags, ResourceFlags, ReportFlags, RunFlags, Pick<OpenOptions, 'reducers' | 'directIo'> {
  tiles?: string;
  top?: number;
  output?: string;
  formulaGuard: boolean;
  trace?: boolean;
}

type OutputBytes = OpenOptions['outputBytes'];

interface Job {
  runnable: Runnable;
  params: Record<string, unknown>;
  inputs: string[];
  flags: Flags;
  terminal: Terminal;
}

async function timed<T>(work: () => Promise<T>): Promise<[T, number]> {
  const startedAt = performance.now();
  return [await work(), (performance.now() - startedAt) / 1000];
}

/** Refuses an output that cannot be written, and returns the memory that writing it will take. */
async function prepareOutput(flags: Flags): Promise<OutputBytes> {
  const { output } = flags;
  if (output === undefined) return undefined;
  refuseSharedOutput(flags, '--output', output);
  const { checkOutput, outputBytes } = await import('../../io/output.js');
  checkOutput(output);
  return (idKind) => outputBytes(output, idKind);
}

function warnOfIgnoredFlags({ flags: { top, output, json, formulaGuard }, terminal }: Job): void {
  if (top !== undefined && output !== undefined && !json)
    warn(
      terminal.monitor,
      '--top has no effect with --output, which writes every row. Leave out --output to see the top rows.',
    );
  if (!formulaGuard && !/\.csv$/i.test(output ?? ''))
    warn(terminal.monitor, '--no-formula-guard has no effect, as it is only for an --output that ends in .csv.');
}

function runOptionsOf({ params, flags, terminal }: Job, trace: SuperstepTrace[]): RunOptions {
  const { source, iterations, synchronous, checkpoint, checkpointEvery, resume } = flags;
  let shown = 0;
  const record = (step: SuperstepTrace) =>
    flags.json ? trace.push(step) : terminal.log(traceLines(step, shown++ === 0));
  const onSuperstep = flags.trace ? record : undefined;
  const checkpoints = { checkpoint, checkpointEvery, resume };
  return { source, iterations, synchronous, ...checkpoints, params, onSuperstep, ...terminal.monitor };
}

async function runOn(tiles: string, job: Job, options: RunOptions, outputBytes: OutputBytes) {
  const { runnable, flags, terminal } = job;
  const { reducers, directIo } = flags;
  const [mpi, { onNotice }] = [terminal.isRank || undefined, terminal.monitor];
  const [graph, openSeconds] = await timed(() =>
    open(tiles, { ...resourcesOf(flags), reducers, directIo, mpi, onNotice, outputBytes, oneRun: true }),
  );
  try {
    return { result: await graph.run(runnable, options), info: graph.info, openSeconds };
  } finally {
    await graph.close();
  }
}

/** The dataset lives in a scratch folder for the length of the run. */
async function convertAndRun(job: Job, options: RunOptions, outputBytes: OutputBytes) {
  const { runnable, inputs, flags, terminal } = job;
  const [{ convert }, { reportBriefly }] = [await import('../../index.js'), await import('./convert.js')];
  const adjacency = usesAdjacency(runnable, options) && flags.adjacency;
  const scratch = makeScratch(flags.output ?? inputs[0], flags.scratch);
  const stripeFolders = flags.stripe?.map((stripe) => makeScratch(stripe, stripe)) ?? [];
  try {
    const conversion = await convert(inputs, {
      ...convertOptionsOf(flags),
      out: join(scratch.path, 'input.tiles'),
      stripes: stripeFolders.map(({ path }) => path),
      adjacency,
      tuning: { temporary: true },
      ...terminal.monitor,
    });
    terminal.status(reportBriefly(conversion));
    return { ...(await runOn(conversion.out, job, options, outputBytes)), conversion };
  } finally {
    for (const folder of [scratch, ...stripeFolders]) folder.remove();
  }
}

export async function runAction(job: Job): Promise<void> {
  const { inputs, flags, terminal } = job;
  const { tiles, output, top = 10, formulaGuard } = flags;
  if ((tiles === undefined) === (inputs.length === 0)) {
    const cause =
      tiles === undefined ? 'There is no graph to run on' : `Both --tiles and the input ${inputs[0]} are given`;
    throw new MosaicError('USAGE', `${cause}. Give either --tiles with a dataset, or a file of edges.`);
  }
  if (terminal.isRank && tiles === undefined)
    throw new MosaicError('USAGE', '--mpi needs a dataset. Run mosaic convert once, and give its folder with --tiles.');
  const isWriter = !terminal.isRank || (await joinAsRank(terminal)).rank === 0;
  const outputBytes = isWriter ? await prepareOutput(flags) : undefined;
  warnOfIgnoredFlags(job);
  terminal.stages.expectRun(output !== undefined);
  const trace: SuperstepTrace[] = [];
  const options = runOptionsOf(job, trace);
  const ran = await (tiles === undefined
    ? convertAndRun(job, options, outputBytes)
    : runOn(tiles, job, options, outputBytes));
  if (!isWriter) return;
  const { result } = ran;

  const [summary, outputSeconds] = await timed(async () => {
    // It comes first, as the facts would otherwise take a pass of their own.
    const summary = output === undefined || flags.json ? result.summary(top) : undefined;
    if (flags.source === undefined && result.facts.source !== undefined) terminal.status(sourceLine(result));
    if (output === undefined) return summary as Summary;
    const guard = /\.csv$/i.test(output) ? { formulaGuard } : {};
    await result.save(output, { ...guard, ...terminal.monitorWriting(output) });
    if (!isStandardOutput(output)) terminal.status(`Wrote ${plural(result.length, 'row')} to ${output}.`);
    // A path to a target is printed whether or not the values are saved.
    return summary ?? (result.facts.target === undefined ? { lines: [] } : result.summary(top));
  });
  if (isStandardOutput(output)) return;
  const object = runObject({ ...ran, summary, outputSeconds, trace: flags.trace ? trace : undefined });
  terminal.result(object, () => summaryLines(summary));
}
