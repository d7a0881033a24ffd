/**
 * A stored dataset, open for reading. It holds its files open, so it stays the same graph when a later convert
 * replaces the folder's contents. Other threads reach that same graph with `Dataset.attach(dataset.share())`.
 */

import { closeSync } from 'node:fs';
import { resolve } from 'node:path';
import { MosaicError } from '../base/errors.js';
import { AdjacencyStream } from './adjacency.js';
import { decodeFrames, isIdentity, type VertexColumn } from './columns.js';
import { createIdMap, type IdMap, residentIdBytes } from './id-map.js';
import { fileRecords, type Manifest, readManifest } from './manifest.js';
import { openStored, readStored, type Section, type StoredFile, sectionParts } from './stored-file.js';
import { storedIdMap } from './stored-ids.js';
import { weightBytes } from './tile.js';
import { decodeTileDirectory, type StoredTile } from './tile-directory.js';

/** An open dataset as plain data. It is valid until its owner closes. */
export interface SharedDataset {
  folder: string;
  manifest: Manifest;
  /** In the order of `fileRecords`. */
  files: StoredFile[];
}

/** Bytes on disk by what they hold, the manifest aside. Directories count with what they list. */
export interface StoredBytes {
  /** Indexes and edges. */
  tiles: number;
  /** The tiles' weights. */
  weights: number;
  /** The id map and the order column. */
  ids: number;
  degrees: number;
  adjacency: number;
  total: number;
}

export class Dataset {
  /** Absolute. */
  readonly folder: string;
  readonly manifest: Manifest;
  /** In curve order. */
  readonly tiles: StoredTile[];
  readonly tileFiles: string[];
  readonly tileFds: number[];
  /** The file of the manifest's sections. */
  readonly tables: StoredFile;

  private readonly files: StoredFile[];
  private readonly ownsFiles: boolean;
  private closed = false;
  /** The dataset itself, and each result that reads its ids from the tables. */
  private tableHolders = 1;
  private inOrder?: boolean;
  private idMap?: IdMap;
  private storedMap?: IdMap;
  private stream?: AdjacencyStream;

  static open(folder: string): Dataset {
    const manifest = readManifest(folder);
    const files: StoredFile[] = [];
    try {
      for (const { name, bytes } of fileRecords(manifest)) files.push(openStored(resolve(folder, name), bytes));
      return new Dataset({ folder: resolve(folder), manifest, files }, true);
    } catch (error) {
      for (const { fd } of files) closeSync(fd);
      // A convert may have replaced the files since the manifest was read.
      if (JSON.stringify(readManifest(folder).files) === JSON.stringify(manifest.files)) throw error;
      return Dataset.open(folder);
    }
  }

  /** Reads through another thread's open files, and opens none. */
  static attach(shared: SharedDataset): Dataset {
    return new Dataset(shared, false);
  }

  private constructor({ folder, manifest, files }: SharedDataset, ownsFiles: boolean) {
    this.folder = folder;
    this.manifest = manifest;
    this.files = files;
    this.ownsFiles = ownsFiles;
    this.tables = files[0];
    const tileFiles = files.slice(-manifest.files.tiles.length);
    this.tileFiles = tileFiles.map((file) => file.path);
    this.tileFds = tileFiles.map((file) => file.fd);
    this.tiles = decodeTileDirectory(this.read(manifest.sections.tileDirectory), this.tileFiles, manifest.weightType);
  }

  share(): SharedDataset {
    this.requireOpen();
    return { folder: this.folder, manifest: this.manifest, files: this.files };
  }

  /** What `ids()` keeps in memory. */
  get idBytes(): number {
    return residentIdBytes(this.manifest.sections.ids);
  }

  /** The id map, read on first use. It stays valid after `close()`. */
  ids(): IdMap {
    const { sections, vertexCount, idKind } = this.manifest;
    this.idMap ??= createIdMap(sections.ids, this.read(sections.ids), vertexCount, idKind);
    return this.idMap;
  }

  /** The same for numeric ids that are too many for memory. It is valid until `close()`, or for as long as `holdTables` says. */
  storedIds(partBytes?: number): IdMap {
    this.requireOpen();
    this.storedMap ??= storedIdMap(this.tables, this.manifest, partBytes);
    return this.storedMap;
  }

  /** Lets the maps of ids be collected. They are read again on need. */
  forgetIds(): void {
    this.idMap = this.storedMap = undefined;
  }

  /** Keeps the tables file open until the function that it returns is called, once. */
  holdTables(): () => void {
    this.tableHolders++;
    return () => this.releaseTables();
  }

  /** Whether every index is its vertex's order, as in a graph without hubs. */
  get isInOrder(): boolean {
    const { sections, vertexCount } = this.manifest;
    // Damage can only make it seem not to be, and then the column is checked as it is read.
    this.inOrder ??= isIdentity(vertexCount, sections.order.bytes, (at, into) => {
      this.requireOpen();
      readStored(this.tables, into, sections.order.position + at);
    });
    return this.inOrder;
  }

  /** Fills the first `vertexCount` places of `into`, by vertex index. */
  readColumn(column: VertexColumn, into: Uint32Array): void {
    for (const _ of this.columnFrames(column, into));
  }

  /** Yields a column a frame at a time, as `decodeFrames` does. */
  columnFrames(column: VertexColumn, into?: Uint32Array) {
    this.requireOpen();
    const { sections, vertexCount } = this.manifest;
    return decodeFrames(column, this.tables, sections[column], vertexCount, into);
  }

  /** This object's one reader of the adjacency stream, or null where the dataset has none. */
  adjacency(): AdjacencyStream | null {
    if (!this.manifest.files.adjacency) return null;
    this.stream ??= new AdjacencyStream(
      this.files[1],
      new Uint32Array(this.read(this.manifest.sections.blockDirectory)),
    );
    return this.stream;
  }

  storedBytes(): StoredBytes {
    const { files, sections, weightType } = this.manifest;
    const weights = this.tiles.reduce((sum, tile) => sum + weightBytes(tile, weightType), 0);
    return {
      tiles: files.tiles.reduce((sum, file) => sum + file.bytes, sections.tileDirectory.bytes) - weights,
      weights,
      ids: sections.ids.bytes + sections.order.bytes,
      degrees: sections.outDegree.bytes + sections.inDegree.bytes,
      adjacency: (files.adjacency?.bytes ?? 0) + sections.blockDirectory.bytes,
      total: fileRecords(this.manifest).reduce((sum, file) => sum + file.bytes, 0),
    };
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    if (this.ownsFiles) for (const { fd } of this.files.slice(1)) closeSync(fd);
    this.releaseTables();
  }

  private releaseTables(): void {
    if (--this.tableHolders === 0 && this.ownsFiles) closeSync(this.tables.fd);
  }

  private requireOpen(): void {
    if (this.closed) throw new MosaicError('USAGE', `${this.folder} is closed. Open it again.`);
  }

  /** Reads and checks a whole section. */
  private read(section: Section): ArrayBuffer {
    this.requireOpen();
    const stored = new Uint8Array(section.bytes);
    for (const _ of sectionParts(this.tables, section, stored));
    return stored.buffer;
  }
}
