/** Keeps users' text from acting as anything but text. */

/** Control characters, line separators, and the marks that reorder what a terminal shows. */
export const ACTIVE_ON_TERMINAL = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** XML 1.0 cannot hold most of these, even as references. */
const UNFIT_FOR_XML = /[\p{Cc}\p{Cs}\ufffe\uffff]/gu;

const SHORT_ESCAPES: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r' };

function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0).toString(16);
  return SHORT_ESCAPES[character] ?? (code.length > 2 ? `\\u${code.padStart(4, '0')}` : `\\x${code.padStart(2, '0')}`);
}

/** Spells out control characters, as `\n` or `\x1b`. */
export function forTerminal(text: string): string {
  return text.replace(ACTIVE_ON_TERMINAL, escapeCharacter);
}

/** Makes text fit for an element's content or a quoted attribute. */
export function forXml(text: string): string {
  return text
    .replace(UNFIT_FOR_XML, escapeCharacter)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A piece of a user's file for a message: short, harmless and in quotes. */
export function excerpt(text: string): string {
  return `"${forTerminal(text.length > 60 ? `${text.slice(0, 57)}...` : text)}"`;
}
