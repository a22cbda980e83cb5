import { readFileSync, statSync } from "node:fs";
import { decodeSource } from "../compiler/source-text";
import { displayPath } from "../report/text";
import type { ScenarioFile } from "../run/scenario-file";

/** A run keeps the text that it was launched with. This notices when a file no longer has that text. */
export class EditWatch {
  /** By path, for the files that have not been reported: when each was last compared. */
  private readonly modified: Map<string, number>;

  constructor(private readonly file: ScenarioFile) {
    this.modified = new Map([...file.sources.keys()].map((path) => [path, 0]));
  }

  newWarnings(): string[] {
    const edited = [...this.modified.keys()].filter((path) => this.differs(path));
    for (const path of edited) this.modified.delete(path);
    return edited.map(
      (path) =>
        `${displayPath(path)} has changed. This run keeps the old text and its line numbers; restart to run the new.`,
    );
  }

  private differs(path: string): boolean {
    try {
      const { mtimeMs, size } = statSync(path);
      if (mtimeMs === this.modified.get(path)) return false;
      this.modified.set(path, mtimeMs);
      return size > this.file.limits.fileBytes || decodeSource(readFileSync(path)) !== this.file.sources.get(path);
    } catch {
      return true;
    }
  }
}
