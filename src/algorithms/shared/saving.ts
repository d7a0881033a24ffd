import { byReader } from '../../base/option-names.js';

/** For the summary of a result whose rows are too wide to print. */
export const howToSave = (): string =>
  byReader({ library: 'result.save writes them.', command: '--output writes them.' });
