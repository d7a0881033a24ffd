/** The plain values in a Python dictionary, as NetworkX writes one after an edge's ids. */

const ENTRY = /(['"])(.*?)\1: (?:np\.\w+\()?(?:(['"])(.*?)(?<!\\)\3|([^,})]*))/g;

export const attributeNames = (dictionary: string): string[] =>
  [...dictionary.matchAll(ENTRY)].map(([, , name]) => name);

/** Empty where there is none. */
export function attributeOf(dictionary: string, wanted: string): string {
  for (const [, , name, , text, other] of dictionary.matchAll(ENTRY)) if (name === wanted) return text ?? other;
  return '';
}
