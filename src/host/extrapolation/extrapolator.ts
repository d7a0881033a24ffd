/**
 * Takes PageRank to its tolerance in fewer supersteps. Where it converges slowly, the changes of a window of supersteps
 * are recorded, and the ranks jump to the combination of those supersteps' ranks that should change least.
 *
 * A jump comes before a superstep, so a result or a checkpoint always holds the output of a plain one. Every decision
 * follows from sums that are folded in a fixed order, and none from time or memory.
 */

import { MosaicError } from '../../base/errors.js';
import type { VertexPass } from '../../coprocessor/dense/chunk-passes.js';
import {
  CHANGE_WEIGHTS,
  DAMPING,
  FINDING_COUNT,
  PRODUCTS,
  SCALE,
  SHIFT_WEIGHTS,
  WINDOW,
} from '../../coprocessor/dense/history-kernels.js';
import type { Numbers } from '../../io/scratch/disk-array.js';
import type { Section } from '../checkpoints/checkpoint-file.js';
import type { Phase } from '../phases/phase.js';
import { DEFAULT_CAP } from '../supersteps.js';
import type { HistoryStore } from './history-store.js';
import { type Contraction, type ExtrapolationState, FIRST_STATE, type Resumable, ROUNDING } from './state.js';
import { extrapolationWeights } from './weights.js';

/** While each change is under this share of the one before, plain supersteps are quick enough. */
const SLOW_RATE = 0.4;

/**
 * A jump must be predicted to cut the L1 change to these shares. On a long path or cycle none is.
 * The first must gain more, as it also sets back rank that is about to come to rest at the end of an acyclic graph.
 */
const FIRST_GAIN = 0.5;
const LATER_GAIN = 0.9;

/** After jumps that were refused, up to this many supersteps go unrecorded. */
const LONGEST_PAUSE = 4 * WINDOW;

/**
 * The share of the tolerance that a run aims for once it has jumped. For one L1 change, ranks that swing to and fro are
 * up to (1 + damping) / (1 - damping) times nearer the limit than ranks that drift, and jumps take out the swinging.
 * So the aim follows the share of the plain change that is `steady`, which falls as the plain run goes on: the longer that
 * would be, the nearer the aim is to the lowest. The constants are fitted to real graphs.
 */
function aimFor(steady: number, { damping, tolerance }: Contraction): number {
  const shortness = Math.min(1, USUAL_SUPERSTEPS / (Math.log(tolerance) / Math.log(damping))) ** 2;
  return Math.min(0.7, Math.max((1 - damping) / (1 + damping), 1.5 * steady * shortness));
}

/** What the default damping needs to cut a change to the default tolerance. */
const USUAL_SUPERSTEPS = 86;

export class Extrapolator implements Resumable {
  state: ExtrapolationState = { ...FIRST_STATE };

  /** A run with `iterations` has no `history`. It only keeps the state, for whoever resumes its checkpoint. */
  constructor(
    private readonly phase: Phase<Numbers>,
    private readonly contraction: Contraction,
    private readonly history: HistoryStore | undefined,
    private readonly passOver: (pass: VertexPass) => Promise<void>,
  ) {}

  resume(stored: ExtrapolationState | undefined): string | undefined {
    if (!this.history && stored?.jumped) return 'holds extrapolated ranks, which no count of supersteps gives';
    if (this.history && stored?.missed) return 'is of plain supersteps, where a run to the tolerance extrapolates';
    // A version that never extrapolated wrote no state, and its run ends as it would have.
    this.state = stored ?? { ...FIRST_STATE, plain: true };
    return undefined;
  }

  sections(): Section[] {
    return this.history && this.state.rows > 0 ? [this.history.section(this.state.rows)] : [];
  }

  /** Comes before a superstep. It jumps where the window is full. */
  async begin(checkpointCopied: () => unknown): Promise<void> {
    const { state, history } = this;
    if (!history || state.rows < WINDOW) return;
    await checkpointCopied();
    state.rows = 0;
    state.refusals = (await this.jump(history)) ? 0 : state.refusals + 1;
    state.pause = Math.min(LONGEST_PAUSE, WINDOW * Math.max(0, state.refusals - 1));
    state.recording = state.refusals < 2;
  }

  /** The pass that applies this superstep. No checkpoint may still be reading the history. */
  applyingPass(): 'apply' | 'record' {
    const { state, history } = this;
    if (!history || !state.recording) return 'apply';
    try {
      history.startRow(state.rows);
      return 'record';
    } catch (error) {
      // Ranks must all do the same.
      if (!(error instanceof MosaicError) || this.phase.execution.engine.ranks) throw error;
      this.phase.execution.warnOnce(`${error.message} PageRank goes on without extrapolation, in more supersteps.`);
      Object.assign(state, { plain: true, recording: false, rows: 0 });
      return 'apply';
    }
  }

  /** Comes after a superstep, with the verdict of the program's own test. Returns whether the run has converged. */
  end(converged: boolean): boolean {
    const { state, phase } = this;
    const { damping, tolerance } = this.contraction;
    const { change } = phase.aggregates;
    const rate = state.change > 0 ? change / state.change : 0;
    state.plainChange = state.jumped ? state.plainChange * damping : change;
    state.change = change;
    if (state.recording && this.history) state.rows++;
    else if (state.recording) state.missed = true;
    else if (state.pause > 0) state.pause--;
    else state.recording = !state.plain && rate >= SLOW_RATE && change * rate ** (WINDOW + 1) >= tolerance;

    // Aiming lower spends no more than the jumps have gained, and stops where plain supersteps must have ended.
    const share = state.plainChange < tolerance ? 1 : Math.max(state.aim, state.gain);
    const aim = Math.max(ROUNDING, share * tolerance);
    const ends = converged && (change < aim || phase.superstep >= DEFAULT_CAP);
    if (ends) state.rows = 0;
    return ends;
  }

  /** Returns whether it changed the values. */
  private async jump(history: HistoryStore): Promise<boolean> {
    const { state } = this;
    const { factors } = history;
    const { damping } = this.contraction;
    const weights = extrapolationWeights(await this.sumsOf(history, 'measure', PRODUCTS), WINDOW);
    if (!weights.every(Number.isFinite)) return false;
    // A superstep's values are the present ones less the changes since, so a change counts against all weights before it.
    for (let row = 0, before = 0; row < WINDOW; before += weights[row++]) {
      factors[CHANGE_WEIGHTS + row] = weights[row];
      factors[SHIFT_WEIGHTS + row] = -before;
    }
    factors[DAMPING] = damping;
    const [shift, predictedChange, drained, steadyChange] = await this.sumsOf(history, 'propose', FINDING_COUNT);
    const gain = predictedChange / state.change;
    // While ranks still drain to exactly 0, an earlier end would leave some of them above it.
    if (!(gain < (state.jumped ? LATER_GAIN : FIRST_GAIN)) || drained > 0) {
      await this.passOver('send');
      return false;
    }
    factors[SCALE] = 1 / (1 + shift);
    await this.passOver('adopt');
    if (!state.jumped) state.aim = aimFor(steadyChange / (2 * state.change), this.contraction);
    state.gain *= gain;
    state.jumped = true;
    return true;
  }

  private async sumsOf({ sums }: HistoryStore, pass: VertexPass, count: number): Promise<number[]> {
    sums.fill(0);
    await this.passOver(pass);
    const totals = new Array<number>(count).fill(0);
    for (let at = 0; at < sums.length; at += PRODUCTS) for (let i = 0; i < count; i++) totals[i] += sums[at + i];
    return totals;
  }
}
