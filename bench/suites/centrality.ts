/** Betweenness against GAPBS, and the errors of the estimated centralities on real graphs. */

import { betweenness, harmonic, type Result } from '../../dist/index.js';
import { distance, interleave, numberAfter } from '../measure.js';
import { datasetOf, gapbsOn, mosaic, ms, nameOf, ratio, realGraphs, type Suite, withGraphs } from '../setting.js';

const SOURCES = 32;

/** Both sides draw their sources from the vertices that have out-edges, though not the same ones. Ours is a new process's first run. */
export const betweennessSuite: Suite = async function* (setting) {
  for (const workload of [
    { kind: 'rmat', scale: setting.scale },
    { kind: 'grid', scale: setting.scale - 4 },
  ] as const) {
    const [tiles, gapbs] = [await datasetOf(setting, workload), await gapbsOn(setting, workload)];
    const seconds = await interleave(
      {
        mosaic: () =>
          JSON.parse(mosaic('run', 'betweenness', '--tiles', tiles, '--samples', `${SOURCES}`).output).seconds.compute,
        gapbs: gapbs && (() => numberAfter(gapbs('bc', '-i', `${SOURCES}`, '-n', '1'), 'Trial Time:')),
      },
      Math.min(3, setting.rounds),
    );
    yield {
      graph: nameOf(workload),
      'Mosaic ms a source': ms(seconds.mosaic / SOURCES),
      'GAPBS ms a source': ms(seconds.gapbs / SOURCES),
      '× GAPBS': ratio(seconds.gapbs, seconds.mosaic),
    };
  }
};

const SEEDS = 10;
const GRAPHS = /GrQc|facebook|wiki-Vote|stanford|powergrid/;

const sumOf = ({ values }: Result): number => (values as Float64Array).reduce((sum, value) => sum + value, 0);

/** An error is Σ |estimate − exact| / Σ exact, and like the count of the true top 100 that are found, a mean over the seeds. */
export const estimatesSuite: Suite = async function* (setting) {
  for (const [name, tiles] of realGraphs(setting)) {
    if (!GRAPHS.test(name)) continue;
    yield await withGraphs([[tiles]], async (graph) => {
      const errorsOf = async (algorithm: typeof betweenness | typeof harmonic, options: object) => {
        const exact = await graph.run(algorithm);
        const [, hundredth] = exact.top(100)[99];
        let [error, found] = [0, 0];
        for (let seed = 1; seed <= SEEDS; seed++) {
          const estimate = await graph.run(algorithm, { ...options, seed });
          error += distance(estimate.values as Float64Array, exact.values as Float64Array) / sumOf(exact);
          found += estimate.top(100).filter(([id]) => (exact.get(id) as number) >= hundredth).length;
        }
        return `${((100 * error) / SEEDS).toFixed(1)}% (${Math.round(found / SEEDS)})`;
      };
      return {
        graph: name,
        '64 samples': await errorsOf(betweenness, { samples: 64 }),
        '256 samples': await errorsOf(betweenness, { samples: 256 }),
        '1,024 samples': await errorsOf(betweenness, { samples: 1024 }),
        '128 registers': await errorsOf(harmonic, { approximate: true }),
        '1,024 registers': await errorsOf(harmonic, { approximate: true, registers: 1024 }),
      };
    });
  }
};
