/** Recognises archives by their first bytes. */

export const TAR_BLOCK_BYTES = 512;

/** A tar header's number: in octal, or after a set top bit in base 256. It is NaN if it is neither. */
export function tarNumber(field: Buffer): number {
  if (field[0] === 0x80) return field.subarray(1).reduce((number, byte) => 256 * number + byte, 0);
  const digits = /^ *([0-7]*)[ \0]*$/.exec(field.toString('latin1'))?.[1];
  return digits === undefined ? Number.NaN : Number(`0o0${digits}`);
}

/** Whether a header has the sum of its bytes, in which the sum's own field counts as blanks. */
export function hasTarSum(header: Buffer): boolean {
  const declared = tarNumber(header.subarray(148, 156));
  if (!(declared > 0)) return false;
  let sum = 0;
  for (let at = 0; at < TAR_BLOCK_BYTES; at++) sum += at >= 148 && at < 156 ? 32 : header[at];
  return sum === declared;
}

/** `binary` says that the bytes may be binary records, which can start with any four bytes. */
export function archiveOf(bytes: Buffer, binary: boolean): 'tar' | 'zip' | undefined {
  const start = bytes.toString('latin1', 0, TAR_BLOCK_BYTES);
  if ((binary ? /^PK\cC\cD.\0.{20}[^\0]\0.\0[ -\xff]/s : /^PK(?:\cC\cD|\cE\cF)/).test(start)) return 'zip';
  // The oldest kind of tar has no magic number.
  return /^.{257}ustar(?: {2})?\0/s.test(start) || (start.includes('\0') && hasTarSum(bytes)) ? 'tar' : undefined;
}
