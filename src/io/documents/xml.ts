/** Walks an XML file with sax, in its declared encoding and within limits. No entity is fetched or expanded. */

import type { QualifiedTag, SAXParser, Tag } from 'sax';
import { throughGate } from '../../base/loading.js';
import { formatBytes } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import { excerpt, forTerminal } from '../escape.js';
import { skipBom } from '../text/characters.js';
import { LineFault } from '../text/lines.js';
import { CUT_SHORT, DAMAGED, MAX_DEPTH, tooDeep } from './cursor.js';
import type { Input } from './document.js';

/** A tag, a comment or a wanted text. sax builds its strings a character at a time, at some 32 bytes each. */
const MAX_MARKUP_LENGTH = 1 << 18;

/** sax keeps every distinct name of an element, and a format keeps its declarations of attributes. */
const MAX_NAMES_LENGTH = 1 << 20;

const CHUNK_BYTES = 1 << 15;

const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const DECLARED_ENCODING = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']/;
const LATIN_1 = /^(?:iso[-_]?8859-1|latin-?1)$/i;

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones that XML forbids.
const FORBIDDEN = /[\0-\x08\x0b\x0c\x0e-\x1f]/;

export type XmlAttributes = Record<string, string | undefined>;

/** What an element's content is to a format. */
export const Content = {
  /** Elements that it wants to see, and no text. */
  elements: 0,
  /** Text, which `close` gets. */
  text: 1,
  skipped: 2,
} as const;

/** Names have no prefix. The elements of another namespace than the root's are skipped. */
export interface XmlFormat {
  /** The name of the outermost element. `open` gets those within it. */
  readonly root: string;
  open(name: string, parent: string, attributes: XmlAttributes): number;
  /** It is not called for an element that was skipped. */
  close(name: string, text: string): void;
}

/** `decode` takes the next bytes. Called without any, it checks that the text ends with a whole character. */
function decoderFor(head: Buffer, { origin }: Input): { encoding: string; decode(bytes?: Buffer): string } {
  const declared = DECLARED_ENCODING.exec(head.toString('latin1', 0, 256))?.[1] ?? 'UTF-8';
  // UTF-16 has been turned into UTF-8, and bytes that spell their declaration one to a letter are not UTF-16.
  const encoding =
    origin.utf16 || skipBom(head, 0) > 0 || /^utf-?16|^(?:us-)?ascii$/i.test(declared) ? 'UTF-8' : declared;
  if (LATIN_1.test(encoding)) return { encoding, decode: (bytes) => bytes?.toString('latin1') ?? '' };
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    return { encoding, decode: (bytes) => decoder.decode(bytes, { stream: bytes !== undefined }) };
  } catch {
    throw new LineFault(1, `the encoding ${excerpt(encoding)} is not known. Save the file as UTF-8.`);
  }
}

export class XmlWalker {
  private parser: SAXParser | undefined;
  /** The text that is being parsed, the characters before it, and how far into it the lines are counted. */
  private chunk = '';
  private chunkStart = 0;
  private counted = 0;
  private linesCounted = 1;
  /** Where the parser last finished something. */
  private mark = 0;
  private readonly path: string[] = [];
  /** How many elements are open within one whose content is text or skipped, and with it. */
  private within = 0;
  private text: string | undefined;
  private prefix: string | undefined;
  private readonly localNames = new Map<string, string>();
  private namesLength = 0;

  constructor(private readonly input: Input) {}

  get line(): number {
    this.countLines((this.parser?.position ?? 0) - this.chunkStart - 1);
    return this.linesCounted;
  }

  /** Counts text that is held until the end against its limit. */
  hold(text: string): string {
    this.namesLength += text.length + 16;
    if (this.namesLength > MAX_NAMES_LENGTH)
      throw this.limit('the names of elements and attributes pass', MAX_NAMES_LENGTH);
    return text;
  }

  async walk(format: XmlFormat): Promise<void> {
    const { source, sink } = this.input;
    const parser = await this.createParser(format);
    const buffer = this.input.buffer.subarray(0, CHUNK_BYTES);
    let bytes = buffer.subarray(0, await source.read(buffer));
    const { encoding, decode } = decoderFor(bytes, this.input);
    for (let afterCr = false; ; bytes = buffer.subarray(0, await source.read(buffer))) {
      let text: string;
      try {
        text = decode(bytes.length > 0 ? bytes : undefined);
      } catch {
        throw this.undecodable(bytes, encoding);
      }
      const fresh = afterCr && text[0] === '\n' ? text.slice(1) : text;
      afterCr = text.endsWith('\r');
      this.write(parser, fresh.replace(/\r\n?/g, '\n'));
      sink.advance(source.takeConsumed());
      if (bytes.length === 0) break;
    }
    const open = this.path.at(-1);
    if (open !== undefined) throw this.fault(`the file ends within the element ${excerpt(open)}`, CUT_SHORT);
    if (this.prefix === undefined) throw this.fault('the file ends before its first element', CUT_SHORT);
    parser.close();
  }

  private async createParser(format: XmlFormat): Promise<SAXParser> {
    const { default: sax } = await throughGate(() => import('sax'));
    const parser = sax.parser(true);
    // sax would also find HTML's entities, and the members of every object. Its limit on lengths varies with the chunks.
    Object.assign(parser, { ENTITIES: Object.assign(Object.create(null), ENTITIES), bufferCheckPosition: Infinity });
    parser.onerror = ({ message }) => {
      const [reason] = message.split('\n');
      throw this.fault(`the XML is not well formed: ${forTerminal(reason.slice(0, 80).replace(/\.$/, ''))}`);
    };
    parser.ondoctype = (doctype) => {
      if (/<!ENTITY/i.test(doctype))
        throw this.fault('the DOCTYPE declares entities', 'They are never expanded: remove them.');
    };
    parser.onsgmldeclaration = (text) => {
      if (this.prefix !== undefined) throw this.fault(`the XML is not well formed: ${excerpt(`<!${text}>`)} is no tag`);
    };
    parser.onopentag = (tag) => this.open(format, tag);
    parser.onclosetag = () => this.close(format);
    parser.ontext = parser.oncdata = (text) => this.addText(text);
    parser.oncomment = parser.onprocessinginstruction = () => this.passMarkup();
    this.parser = parser;
    return parser;
  }

  private write(parser: SAXParser, text: string): void {
    this.countLines(this.chunk.length);
    this.chunkStart = parser.position;
    this.chunk = text;
    this.counted = 0;
    const forbidden = text.search(FORBIDDEN);
    // XML reads tabs and line ends within an attribute as spaces, and sax does not. No text that is used depends on them.
    parser.write((forbidden < 0 ? text : text.slice(0, forbidden)).replace(/[\t\n]/g, ' '));
    if (forbidden >= 0) {
      this.countLines(forbidden);
      throw this.fault(`there is the character ${excerpt(text[forbidden])}, which XML does not allow`);
    }
    parser.flush();
    this.checkMarkup();
  }

  private countLines(end: number): void {
    for (let at = this.counted; at < end; at++) if (this.chunk.charCodeAt(at) === 0x0a) this.linesCounted++;
    this.counted = Math.max(this.counted, end);
  }

  private checkMarkup(): number {
    const position = this.parser?.position ?? 0;
    if (position - this.mark > MAX_MARKUP_LENGTH)
      throw this.limit('a tag or a comment is longer than', MAX_MARKUP_LENGTH);
    return position;
  }

  private passMarkup(): void {
    this.mark = this.checkMarkup();
  }

  /** The name without the root's prefix, or '' if it has another. */
  private localName(name: string): string {
    let local = this.localNames.get(name);
    if (local === undefined) {
      const prefix = name.slice(0, name.indexOf(':') + 1);
      this.prefix ??= prefix;
      local = prefix === this.prefix || prefix === '' ? name.slice(prefix.length) : '';
      this.localNames.set(this.hold(name), local);
    }
    return local;
  }

  private open(format: XmlFormat, tag: Tag | QualifiedTag): void {
    const { path } = this;
    this.passMarkup();
    if (path.length + this.within >= MAX_DEPTH) throw tooDeep(this.line);
    if (path.length === 0 && this.prefix !== undefined) throw this.fault('a second document follows the first');
    const name = this.localName(tag.name);
    if (this.within > 0) this.within++;
    else {
      const attributes = tag.attributes as XmlAttributes;
      const parent = path[path.length - 1];
      if (parent === undefined && name !== format.root)
        throw this.fault(
          `the first element is ${excerpt(tag.name)}, not "${format.root}"`,
          `Check ${option('format')}.`,
        );
      const content = name === '' ? Content.skipped : parent ? format.open(name, parent, attributes) : Content.elements;
      path.push(name || tag.name);
      this.within = content === Content.elements ? 0 : 1;
      this.text = content === Content.text ? '' : undefined;
    }
    // sax holds the tag for as long as it is open.
    if (!tag.isSelfClosing) tag.attributes = {};
  }

  private close(format: XmlFormat): void {
    this.passMarkup();
    const { within, text } = this;
    this.within = Math.max(0, within - 1);
    if (within > 1) return;
    const name = this.path.pop() ?? '';
    this.text = undefined;
    if (within === 0 || text !== undefined) format.close(name, text ?? '');
  }

  private addText(text: string): void {
    // Text has no limit. It is handed on after each chunk, so that this forgives a tag no more than one chunk.
    this.mark = this.parser?.position ?? 0;
    if (this.within === 0 && text.trim() !== '')
      throw this.fault(`the text ${excerpt(text.trim())} stands between elements`);
    if (this.within === 1 && this.text !== undefined && this.text.length < MAX_MARKUP_LENGTH) this.text += text;
  }

  private undecodable(bytes: Buffer, encoding: string): LineFault {
    if (bytes.length === 0) return this.fault('the file ends within a character', CUT_SHORT);
    // The first character may have begun in the bytes before these.
    const text = new TextDecoder(encoding).decode(bytes).replace(/^\ufffd+/, '');
    const lines = text.slice(0, Math.max(0, text.indexOf('\ufffd'))).split(/\r\n?|\n/).length - 1;
    this.countLines(this.chunk.length);
    const advice =
      'Save the file as UTF-8, or name its encoding in the first line: <?xml version="1.0" encoding="..."?>.';
    return new LineFault(this.linesCounted + lines, `some bytes are not ${forTerminal(encoding)}. ${advice}`);
  }

  private fault(problem: string, advice = DAMAGED): LineFault {
    return new LineFault(this.line, `${problem}. ${advice}`);
  }

  private limit(problem: string, length: number): LineFault {
    return new LineFault(this.line, `${problem} the limit of ${formatBytes(length)}. ${DAMAGED}`, 'LIMIT');
  }
}
