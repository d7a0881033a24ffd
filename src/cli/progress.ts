/** One line on a terminal that shows a stage, how far it is, its rate and the time left. */

import { shortCount } from '../base/counts.js';
import { formatBytes } from '../base/memory.js';
import type { Progress } from '../base/monitor.js';
import { forTerminal } from '../io/escape.js';
import { formatSeconds } from './format.js';

/** Work that ends sooner than this shows no bar. */
const FIRST_DRAW_MS = 250;
const REDRAW_MS = 100;
const BAR_COLUMNS = 24;
const ERASE_LINE = '\r\x1b[K';

const amount = (count: number, unit: Progress['unit']): string =>
  unit === 'bytes' ? formatBytes(count) : `${shortCount(count)} ${unit}`;

/** `rate` is in units a second, or 0 where it is not known yet. */
export function progressLine({ stage, done, total, unit }: Progress, rate: number, columns: number): string {
  const figures = [amount(done, unit)];
  if (rate > 0) figures.push(`${amount(rate, unit)}/s`);
  if (total && rate > 0) figures.push(`${formatSeconds(Math.ceil(Math.max(0, total - done) / rate), true)} left`);
  const [name, text] = [forTerminal(stage), figures.join(', ')];
  // A line that wraps could not be erased.
  const room = columns - 1;
  if (!total) return `${name}  ${text}`.slice(0, room);
  const share = Math.min(1, done / total);
  const percent = `${Math.floor(100 * share)}%`.padStart(4);
  const width = Math.min(BAR_COLUMNS, room - name.length - text.length - 8);
  const bar = width < 5 ? '' : `${'█'.repeat(Math.round(width * share)).padEnd(width, '░')} `;
  return `${name} ${bar}${percent}  ${text}`.slice(0, room);
}

export class ProgressBar {
  private drawAt = performance.now() + FIRST_DRAW_MS;
  private shown = false;
  /** The first report of the present stage, from which its rate is measured. */
  private first?: Progress & { at: number };
  private lastDone = 0;

  constructor(private readonly write: (text: string) => void) {}

  update(progress: Progress, columns: number): void {
    const now = performance.now();
    if (progress.stage !== this.first?.stage || progress.unit !== this.first.unit || progress.done < this.lastDone)
      this.first = { ...progress, at: now };
    this.lastDone = progress.done;
    if (now < this.drawAt) return;
    this.drawAt = now + REDRAW_MS;
    const rate = now > this.first.at ? (1000 * (progress.done - this.first.done)) / (now - this.first.at) : 0;
    this.write(ERASE_LINE + progressLine(progress, rate, columns));
    this.shown = true;
  }

  clear(): void {
    if (this.shown) this.write(ERASE_LINE);
    this.shown = false;
  }
}
