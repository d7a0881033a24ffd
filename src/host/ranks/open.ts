/** Opens a dataset on every rank of an MPI job, and shares out the machines that several ranks are on. */

import { cpus } from 'node:os';
import { installation, versionOf } from '../../base/installation.js';
import { defaultLimit } from '../../base/memory.js';
import { join, type Membership } from '../../cluster/join.js';
import { launch } from '../../cluster/launcher.js';
import { usableCores } from '../../platform/machine.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { OpenOptions } from '../options.js';
import { Ranks } from './ranks.js';

const SAME_DATASET = 'Give every rank the same dataset, on shared storage or as a copy.';

function noticeOfBinding({ cluster, onMachine }: Membership, { onNotice, threads }: OpenOptions): void {
  const share = Math.floor(cpus().length / onMachine.length);
  if (cluster.rank > 0 || launch()?.kind !== 'Open MPI' || usableCores() > 1 || (threads ?? share) < 2) return;
  onNotice?.('Rank 0 may use only one core. If mpirun has bound it, --bind-to none lets the ranks use all.');
}

export async function openTogether(openDataset: () => Dataset, given: OpenOptions) {
  const membership = await join();
  const { cluster, onMachine, onCores } = membership;
  let dataset: Dataset | undefined;
  try {
    await cluster.together(async () => {
      const version = { 'version of Mosaic': versionOf(installation()) };
      await cluster.agree('opens a graph', version, 'Install the same on every machine.');
      dataset = openDataset();
      await cluster.agree('opens a graph', { dataset: dataset.manifest.contentHash }, SAME_DATASET);
    });
  } catch (error) {
    dataset?.close();
    throw error;
  }
  noticeOfBinding(membership, given);
  const options = {
    ...given,
    memory: given.memory ?? defaultLimit(onMachine.length),
    cores: Math.max(1, Math.floor(usableCores() / onCores.length)),
  };
  return { dataset: dataset as Dataset, options, ranks: new Ranks(membership, (dataset as Dataset).manifest) };
}
