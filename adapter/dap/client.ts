import type { DebugProtocol } from "@vscode/debugprotocol";
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { SourceLocation } from "../debug/requests";
import type { Site } from "../kernel/code";
import type { Arguments } from "./arguments";
import { fileKey, toPath } from "./paths";

/** How this client counts lines and columns, spells files, and what it has declared. */
export class Client {
  readonly takesInvalidated: boolean;
  /** What to add to ntsim's numbers, which start at 1. */
  readonly lineOffset: number;
  readonly columnOffset: number;
  private readonly usesUris: boolean;
  /** By key. An editor opens a second tab for a file that is spelled another way. */
  private readonly spellings = new Map<string, string>();
  private readonly spelled = new Map<string, string>();
  private folder = "";

  constructor(args: Arguments) {
    this.lineOffset = args.flag("linesStartAt1", true) ? 0 : -1;
    this.columnOffset = args.flag("columnsStartAt1", true) ? 0 : -1;
    this.usesUris = args.has("pathFormat") && args.oneOf("pathFormat", ["path", "uri"]) === "uri";
    this.takesInvalidated = args.flag("supportsInvalidatedEvent");
  }

  /** The key of a file that the client names. Its spelling is kept for what is sent back. */
  keyOf(given: string): string {
    const file = path.resolve(toPath(given));
    const key = fileKey(file);
    this.spellings.set(key, file);
    this.spelled.clear();
    return key;
  }

  /** Imports are spelled from the program's folder, which may be reached through a link. */
  noteProgram(program: string): void {
    this.keyOf(program);
    this.folder = path.dirname(path.resolve(program));
  }

  position({ line, column }: Site): { line: number; column: number } {
    return { line: line + this.lineOffset, column: column + this.columnOffset };
  }

  source(file: string): DebugProtocol.Source {
    const spelling = this.spell(file);
    return { name: path.basename(spelling), path: this.usesUris ? pathToFileURL(spelling).href : spelling };
  }

  place(site: Site): { source: DebugProtocol.Source; line: number; column: number } {
    return { source: this.source(site.file), ...this.position(site) };
  }

  readonly locate = ({ file, line, column }: Site): SourceLocation => ({ file: this.spell(file), line, column });

  private spell(file: string): string {
    let spelling = this.spelled.get(file);
    if (spelling === undefined) {
      const key = fileKey(file);
      const viaFolder = path.resolve(this.folder, path.relative(fileKey(this.folder), file));
      spelling = this.spellings.get(key) ?? (fileKey(viaFolder) === key ? viaFolder : file);
      this.spelled.set(file, spelling);
    }
    return spelling;
  }
}
