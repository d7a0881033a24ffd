/** What an extrapolating phase is given, and what it carries from one superstep to the next. */

/**
 * Says that a dense program is affine, keeps its values non-negative with a sum of 1, and stops once its aggregate
 * `change`, their L1 change, is under `tolerance`. Each superstep leaves at most `damping` of the change before.
 */
export interface Contraction {
  damping: number;
  tolerance: number;
}

/** A smaller L1 change may be rounding alone. */
export const ROUNDING = 1e-14;

/**
 * Without damping the limit depends on the start, so a jump's rounding would stay in it. And where rounding decides when
 * a run ends, a jump could lead into a cycle of last bits that plain supersteps miss.
 */
export const mayExtrapolate = ({ damping, tolerance }: Contraction): boolean => damping < 1 && tolerance >= ROUNDING;

/** A checkpoint holds this as JSON. */
export interface ExtrapolationState {
  /** The L1 change of the last superstep. */
  change: number;
  /** The most that the change would be without any jump. */
  plainChange: number;
  /** Whether the next superstep's changes go into the history, and how many supersteps' are there. */
  recording: boolean;
  rows: number;
  /** The jumps that were refused in a row, and the supersteps left until recording may start again. */
  refusals: number;
  pause: number;
  jumped: boolean;
  /** The product of the shares of the change that the jumps were predicted to leave. */
  gain: number;
  /** The share of the tolerance to aim for. */
  aim: number;
  /** The run keeps to plain supersteps. */
  plain: boolean;
  /** A run with `iterations` has done a superstep that one to the tolerance would have recorded. */
  missed: boolean;
}

export const FIRST_STATE: Readonly<ExtrapolationState> = {
  change: 0,
  plainChange: 0,
  recording: false,
  rows: 0,
  refusals: 0,
  pause: 0,
  jumped: false,
  gain: 1,
  aim: 1,
  plain: false,
  missed: false,
};

/** An extrapolator, as checkpoints see it. */
export interface Resumable {
  readonly state: ExtrapolationState;
  /** Takes a checkpoint's state, or else returns why going on from it would give other bits than an unbroken run. */
  resume(stored: ExtrapolationState | undefined): string | undefined;
}
