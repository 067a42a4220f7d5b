import { TailraceError } from '../errors.js';
import type { Environment } from './lmdb/environment.js';
import { WriteSet } from './lmdb/write-set.js';
import { Records } from './records.js';

/** Rises with any change to what is stored that an earlier release would misread. */
const FORMAT_VERSION = 3;
/** Its files need no conversion: it lacks only compact joins, and a stored plan says which it has. */
const OLDEST_FORMAT = 2;
const FORMAT_RECORD = 'format';

/** Marks a new or older store with this release's format, and refuses one that it cannot read. */
export async function settleFormat(lmdb: Environment, directory: string): Promise<void> {
  const records = new Records(lmdb);
  const version = records.readJson<number>(FORMAT_RECORD);
  if (version === undefined || version === OLDEST_FORMAT) {
    records.writeJson(FORMAT_RECORD, FORMAT_VERSION);
    await lmdb.commit({ writes: [['records', records.exchange(new WriteSet())]] });
  } else if (version !== FORMAT_VERSION) {
    throw new TailraceError({
      code: 'state.newer-format',
      blame: 'environment',
      message: `The state in ${directory} has format ${version}, and this release reads format ${FORMAT_VERSION}.`,
      fix: 'Run the release of Tailrace that wrote it, or a later one.',
    });
  }
}
