/** Opens an archive of either kind, and makes an origin of each member. */

import { MosaicError } from '../../base/errors.js';
import { expandsTooFar } from '../compression/decompress.js';
import { refuseForeign, refuseOffice } from '../formats/foreign.js';
import { type Head, wrappedIn } from '../read/head.js';
import { allowedBytesOf, isSeekable, type Origin } from '../read/source.js';
import type { Spool } from '../read/spool.js';
import type { Entry } from '../read/tree.js';
import { type Member, memberName } from './member.js';
import { readTar } from './tar.js';
import { listZip } from './zip.js';

type IsWanted = (steps: string[]) => boolean;

/** The members, and the most that they may expand to together. */
type Contents = [members: Member[], allowedBytes: number];

async function openZip(head: Head, spool: Spool): Promise<Contents> {
  refuseForeign(head, true);
  // The directory is at the end.
  const origin = isSeekable(head.origin) ? head.origin : await spool.copy(head.origin);
  spool.warnOfTrailing(origin);
  const members = await listZip(origin, spool.options);
  for (const { steps } of members) if (steps.length === 1) refuseOffice(head, steps[0]);
  return [members, allowedBytesOf(origin)];
}

function openTar({ origin }: Head, spool: Spool, isWanted: IsWanted): Promise<Contents> {
  return spool.readFrom(origin, async (source, advance) => {
    const copyOf = (steps: string[], size: number) =>
      isWanted(steps) ? spool.create(memberName(origin.name, steps), size) : undefined;
    const members = await readTar(source, { name: origin.name, copyOf, advance });
    spool.warnOfTrailing(origin);
    return [members, source.allowedBytes];
  });
}

export async function openArchive(kind: 'tar' | 'zip', head: Head, spool: Spool, isWanted: IsWanted): Promise<Entry[]> {
  const archive = head.origin;
  const wrappings = wrappedIn(archive, kind);
  const [members, allBytes] = await (kind === 'zip' ? openZip(head, spool) : openTar(head, spool, isWanted));
  const storedBytes = members.reduce((sum, { place }) => sum + (place?.size ?? 0), 1);
  return members.map(({ steps, place, refusal = 'was not unpacked', special }) => {
    const open = (): Origin => {
      const name = memberName(archive.name, steps);
      if (!place) throw new MosaicError('INPUT', `${name} ${refusal}.`);
      const allowedBytes = allBytes * Math.max(place.size / storedBytes, 1 / members.length);
      if ((place.layers?.[0].expected?.bytes ?? 0) > allowedBytes) throw expandsTooFar(name);
      return { ...place, name, wrappings, allowedBytes };
    };
    return { steps, special, open };
  });
}
