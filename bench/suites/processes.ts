/** Whole processes: converting, a text file to ranks, and starting up. And what a dataset takes on disk. */

import { rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { execute, interleave } from '../measure.js';
import {
  datasetOf,
  fileOf,
  MOSAIC,
  mosaic,
  ms,
  nameOf,
  ratio,
  type Suite,
  threeKinds,
  withGraphs,
} from '../setting.js';

export const convertSuite: Suite = async function* (setting) {
  const { folder, gapbs, rounds } = setting;
  const [ours, theirs] = [join(folder, 'timed.tiles'), join(folder, 'timed.sg')];
  for (const workload of threeKinds(setting.scale)) {
    const file = await fileOf(setting, workload);
    const peer = (binary: string, ...args: string[]) =>
      gapbs ? () => execute([join(gapbs, binary), '-f', file, ...args]).seconds : undefined;
    const jobs = {
      convert: [() => mosaic('convert', file, '--out', ours, '--force').seconds, peer('converter', '-b', theirs)],
      'text to 20 supersteps of PageRank': [
        () => mosaic('run', 'pagerank', file, '--iterations', '20').seconds,
        peer('pr_spmv', '-t', '0', '-i', '20', '-n', '1'),
      ],
    };
    for (const [job, [mine, peers]] of Object.entries(jobs)) {
      const seconds = await interleave({ mosaic: mine, gapbs: peers }, Math.min(3, rounds));
      yield {
        graph: nameOf(workload),
        job,
        'Mosaic s': seconds.mosaic,
        'GAPBS s': seconds.gapbs,
        '× GAPBS': ratio(seconds.gapbs, seconds.mosaic),
      };
    }
  }
  for (const path of [ours, theirs]) rmSync(path, { recursive: true, force: true });
};

export const sizeSuite: Suite = async function* (setting) {
  for (const workload of threeKinds(setting.scale)) {
    const plain = await datasetOf(setting, workload, '.plain', { adjacency: false, tuning: { compress: false } });
    yield await withGraphs([[await datasetOf(setting, workload)], [plain]], async (...graphs) => {
      const [core, uncompressed] = graphs.map(
        ({ info: { bytes, edges } }) => (bytes.tiles + bytes.ids + bytes.degrees) / edges,
      );
      const { bytes, edges, vertices } = graphs[0].info;
      return {
        graph: nameOf(workload),
        vertices,
        edges,
        'tiles, ids and degrees': core,
        'the same without LZ4': uncompressed,
        'with adjacency': bytes.total / edges,
      };
    });
  }
};

export const startSuite: Suite = async function* (setting) {
  const file = setting.small ?? (await fileOf(setting, { kind: 'rmat', scale: 13 }));
  const before = setting.before && [process.execPath, join(setting.before, 'dist/cli/bin.js')];
  const seconds = await interleave(
    {
      mosaic: () => execute([...MOSAIC, 'run', 'pagerank', file]).seconds,
      before: before ? () => execute([...before, 'run', 'pagerank', file]).seconds : undefined,
      node: () => execute([process.execPath, '-e', '0']).seconds,
    },
    5 * setting.rounds,
  );
  yield {
    file: basename(file),
    'file to ranks ms': ms(seconds.mosaic),
    'node -e 0 ms': ms(seconds.node),
    '× node -e 0': seconds.mosaic / seconds.node,
    '× the time before': seconds.before && seconds.mosaic / seconds.before,
  };
};
