/** `mosaic run`: convert if need be, open, run, close, and then write or summarise. */

import { join, resolve } from 'node:path';
import { formatCount, plural } from '../../base/counts.js';
import { demand, MosaicError } from '../../base/errors.js';
import { warn } from '../../base/monitor.js';
import { builtInOf } from '../../host/algorithm.js';
import { usesAdjacency } from '../../host/forecast.js';
import { ON_LABELS } from '../../host/labelled.js';
import { givenParams } from '../../host/params/params.js';
import type { Part } from '../../host/several/parts.js';
import type { OpenOptions, Result, RunOptions, SaveOptions, Summary, SuperstepTrace } from '../../index.js';
import { makeScratch } from '../../io/disk.js';
import { open } from '../../open.js';
import type { InputFlags, ReportFlags, ResourceFlags } from '../flags.js';
import { convertOptionsOf, graphOf, isStandardOutput, refuseSharedOutput, resourcesOf } from '../flags.js';
import type { Runnable } from '../load-program.js';
import { joinAsRank } from '../ranks.js';
import { groupLines, runObject, sourceLine, summaryLines, traceLines } from '../run-report.js';
import type { Terminal } from '../terminal.js';

type RunFlags = Pick<RunOptions, 'source' | 'iterations' | 'synchronous' | 'checkpoint' | 'checkpointEvery' | 'resume'>;

interface Flags
  extends Pick<SaveOptions, 'sort' | 'limit'>,
    InputFlags,
    ResourceFlags,
    ReportFlags,
    RunFlags,
    Pick<OpenOptions, 'reducers' | 'directIo'> {
  tiles?: string;
  top?: number;
  output?: string;
  labels?: string;
  saveGraph?: string;
  formulaGuard: boolean;
  trace?: boolean;
}

type OutputBytes = OpenOptions['outputBytes'];

interface Job {
  /** By their names. */
  runnables: Map<string, Runnable>;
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
async function prepareOutput({ flags, runnables }: Job): Promise<OutputBytes> {
  const { output, labels, sort } = flags;
  // A summary counts groups in the room that the run has had, which closing the graph then gives back.
  if (output === undefined) return flags.memory === undefined && runnables.size === 1 ? undefined : () => 0;
  refuseSharedOutput(flags, '--output', output);
  const [{ checkOutput }, { savingBytes }] = [
    await import('../../io/output.js'),
    await import('../../host/results/save.js'),
  ];
  checkOutput(output);
  const isLabels = labels !== undefined && output !== '-' && resolve(labels) === resolve(output);
  demand(!isLabels, `--output would replace ${labels}, which has the labels. Give it another name.`);
  return (idKind) => savingBytes(output, idKind, labels !== undefined, sort !== undefined);
}

/** Each algorithm with the options that it will get. */
async function partsOf({ runnables }: Job, options: RunOptions): Promise<Part[]> {
  const [[name, runnable]] = runnables;
  if (runnables.size === 1) return [{ name, runnable, options }];
  return (await import('../../host/several/parts.js')).partsOf(Object.fromEntries(runnables), options);
}

/** Refuses what is known to be wrong with the table before any long work. Returns the options that add the labels. */
async function prepareTable({ flags, terminal }: Job, parts: Part[]): Promise<RunOptions> {
  const { labels, sort, tiles } = flags;
  if (labels === undefined && sort === undefined && parts.length === 1) return {};
  const { checkLabels, checkSort, refuseTables } = await import('../columns.js');
  refuseTables(parts);
  if (labels === undefined) checkSort(parts, sort, []);
  else if (tiles === undefined)
    await checkLabels(parts, sort, labels, { ...resourcesOf(flags), signal: terminal.monitor.signal });
  return { labels, [ON_LABELS]: (names: string[]) => checkSort(parts, sort, names) };
}

function warnOfIgnoredFlags({ flags: { top, output, json, formulaGuard, sort, limit }, terminal }: Job): void {
  for (const [flag, value] of Object.entries({ '--sort': sort, '--limit': limit }))
    if (value !== undefined && output === undefined)
      warn(terminal.monitor, `${flag} has no effect without --output. Give --output a file, or - to print the rows.`);
  if (top !== undefined && output !== undefined && !json)
    warn(
      terminal.monitor,
      `--top has no effect with --output${limit === undefined ? ', which writes every row' : ''}. Leave out --output to see the top rows.`,
    );
  if (!formulaGuard && !/\.csv$/i.test(output ?? ''))
    warn(terminal.monitor, '--no-formula-guard has no effect, as it is only for an --output that ends in .csv.');
}

function runOptionsOf({ params, flags, terminal }: Job, trace: SuperstepTrace[]): RunOptions {
  const { source, iterations, synchronous, checkpoint, checkpointEvery, resume, saveGraph } = flags;
  let shown = 0;
  const record = (step: SuperstepTrace) =>
    flags.json ? trace.push(step) : terminal.log(traceLines(step, shown++ === 0));
  const onSuperstep = flags.trace ? record : undefined;
  const checkpoints = { checkpoint, checkpointEvery, resume };
  return { source, iterations, synchronous, ...checkpoints, saveGraph, params, onSuperstep, ...terminal.monitor };
}

async function runOn(tiles: string, job: Job, options: RunOptions, outputBytes: OutputBytes) {
  const { runnables, flags, terminal } = job;
  const { reducers, directIo } = flags;
  const [mpi, { onNotice }] = [terminal.isRank || undefined, terminal.monitor];
  const [graph, openSeconds] = await timed(() =>
    open(tiles, { ...resourcesOf(flags), reducers, directIo, mpi, onNotice, outputBytes, oneRun: true }),
  );
  try {
    const [runnable, other] = runnables.values();
    const result = await (other ? graph.runAll(Object.fromEntries(runnables), options) : graph.run(runnable, options));
    return { result, info: graph.info, openSeconds };
  } finally {
    await graph.close();
  }
}

/** The dataset lives in a scratch folder for the length of the run. */
async function convertAndRun(job: Job, parts: Part[], options: RunOptions, outputBytes: OutputBytes) {
  const { inputs, flags, terminal } = job;
  const [{ convert }, { reportBriefly }] = [await import('../../index.js'), await import('./convert.js')];
  const adjacency = parts.map((part) => usesAdjacency(part.runnable, part.options)).includes(true) && flags.adjacency;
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

function wroteLine({ length }: Result, output: string, { sort, limit = Infinity }: Flags): string {
  if (limit >= length) return `Wrote ${plural(length, 'row')} to ${output}.`;
  const order = sort === undefined ? ' They are the first in the usual order; --sort chooses others.' : '';
  return `Wrote ${formatCount(limit)} of ${plural(length, 'row')} to ${output}.${order}`;
}

export async function runAction(given: Job): Promise<void> {
  const { inputs, tiles } = graphOf(given.inputs, given.flags);
  const job = { ...given, inputs, flags: { ...given.flags, tiles } };
  const { flags, terminal } = job;
  const { output, top = 10, formulaGuard, sort, limit } = flags;
  if ((tiles === undefined) === (inputs.length === 0)) {
    const cause =
      tiles === undefined ? 'There is no graph to run on' : `Both --tiles and the input ${inputs[0]} are given`;
    throw new MosaicError('USAGE', `${cause}. Give either --tiles with a dataset, or a file of edges.`);
  }
  if (terminal.isRank && tiles === undefined)
    throw new MosaicError('USAGE', '--mpi needs a dataset. Run mosaic convert once, and give its folder with --tiles.');
  const isWriter = !terminal.isRank || (await joinAsRank(terminal)).rank === 0;
  const outputBytes = isWriter ? await prepareOutput(job) : undefined;
  warnOfIgnoredFlags(job);
  terminal.stages.expectRun(output !== undefined);
  const trace: SuperstepTrace[] = [];
  const common = runOptionsOf(job, trace);
  const parts = await partsOf(job, common);
  const options = { ...common, ...(isWriter && (await prepareTable(job, parts))) };
  const ran = await (tiles === undefined
    ? convertAndRun(job, parts, options, outputBytes)
    : runOn(tiles, job, options, outputBytes));
  if (!isWriter) return;
  const { result } = ran;

  const [summary, outputSeconds] = await timed(async () => {
    // It comes first, as the facts would otherwise take a pass of their own.
    const summary = output === undefined || flags.json ? result.summary(top) : undefined;
    const results = result.parts ? parts.map(({ name }) => result.parts?.[name] as Result) : [result];
    const chose = results.findIndex(
      ({ data }, at) => parts[at].options.source === undefined && data.facts.source !== undefined,
    );
    if (chose >= 0) {
      const { runnable, options: own } = parts[chose];
      // A user's parameter of that name does not move the source.
      const isBuiltIn = runnable.kind === 'algorithm' && builtInOf(runnable);
      terminal.status(sourceLine(results[chose], isBuiltIn && !ran.info.undirected && givenParams(own).direction));
    }
    if (output === undefined) return summary as Summary;
    const guard = /\.csv$/i.test(output) ? { formulaGuard } : {};
    await result.save(output, { ...guard, sort, limit, ...terminal.monitorWriting(output) });
    if (!isStandardOutput(output)) terminal.status(wroteLine(result, output, flags));
    // A path to a target is printed whether or not the values are saved.
    const hasPath = results.some(({ data }) => data.facts.target !== undefined);
    return summary ?? (hasPath ? result.summary(result.parts ? 0 : top) : { lines: [] });
  });
  if (isStandardOutput(output)) return;
  const data = { ...ran, summary, top, outputSeconds, trace: flags.trace ? trace : undefined };
  terminal.result(flags.json ? runObject(data) : {}, () => [
    ...summaryLines(summary, result),
    ...(output === undefined ? groupLines(result, top) : []),
  ]);
}
