// Bundles the product into dist/. `npm run build -- ntsim dap` rebuilds only the named targets.
import { build, type BuildOptions } from "esbuild";
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { licenceNotices } from "./support/notices";
import { root, runScript } from "./support/programs";

const dist = path.join(root, "dist");

const forNode: BuildOptions = {
  platform: "node",
  format: "cjs",
  target: "node20",
  mainFields: ["module", "main"],
  // Less text starts sooner. Names stay, for the sake of stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
};
const forBrowser: BuildOptions = { platform: "browser", format: "iife", target: "es2022" };

const bundles: Record<string, BuildOptions & { entryPoints: [string] }> = {
  ntsim: { ...forNode, entryPoints: ["adapter/cli/main.ts"] },
  worker: { ...forNode, entryPoints: ["adapter/cli/worker.ts"] },
  dap: { ...forNode, entryPoints: ["adapter/dap/main.ts"] },
  check: { ...forNode, entryPoints: ["adapter/check/command.ts"] },
  lsp: { ...forNode, entryPoints: ["extension/server/main.ts"] },
  extension: { ...forNode, entryPoints: ["extension/main.ts"], external: ["vscode"] },
  "typescript-plugin": {
    ...forNode,
    entryPoints: ["extension/typescript-plugin/main.ts"],
    footer: { js: "module.exports = module.exports.default;" },
  },
  view: { ...forBrowser, entryPoints: ["extension/view/page/main.ts"] },
};

/** Renames into place, so that a running test or editor never loads half a file. */
function writeAtomically(file: string, contents: string | Uint8Array, mode = 0o644): void {
  const temporary = `${file}.${process.pid}.tmp`;
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(temporary, contents, { mode });
  renameSync(temporary, file);
}

async function bundle(name: string): Promise<void> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    outfile: path.join(dist, `${name}.js`),
    bundle: true,
    write: false,
    metafile: true,
    logLevel: "warning",
    ...bundles[name],
  });
  const notices = licenceNotices(Object.keys(metafile?.inputs ?? {}));
  for (const file of outputFiles ?? []) {
    const isProgram = name === "ntsim";
    const shebang = isProgram && !file.text.startsWith("#!") ? "#!/usr/bin/env node\n" : "";
    writeAtomically(file.path, shebang + file.text + notices, isProgram ? 0o755 : 0o644);
  }
}

/** What is written from the catalog. It is loaded on demand, so that the bundles build without running it. */
const generated: Record<string, () => Promise<void>> = {
  async types() {
    const { globalDeclarations, moduleDeclarations } = await import("../adapter/wdm/declarations");
    writeAtomically(path.join(dist, "types", "index.d.ts"), moduleDeclarations());
    writeAtomically(path.join(dist, "types", "wdm.d.ts"), globalDeclarations());
  },
  async grammar() {
    const { injectionGrammar } = await import("./grammars");
    writeAtomically(path.join(dist, "syntaxes", "injection.tmLanguage.json"), injectionGrammar());
  },
};

/** The TypeScript server looks for a plugin only in the extension's node_modules, so a package there forwards to it. */
function writePluginPackage(): void {
  const name = "ntsim-typescript-plugin";
  const folder = path.join(root, "node_modules", name);
  writeAtomically(path.join(folder, "package.json"), JSON.stringify({ name, version: "1.0.0", private: true }));
  writeAtomically(path.join(folder, "index.js"), 'module.exports = require("../../dist/typescript-plugin.js");\n');
}

async function main(requested: string[]): Promise<void> {
  const targets = Object.keys({ ...bundles, ...generated });
  const unknown = requested.find((name) => !targets.includes(name));
  if (unknown) throw new Error(`Unknown target "${unknown}". The targets are: ${targets.join(", ")}.`);
  const names = requested.length > 0 ? requested : targets;
  if (names.includes("typescript-plugin")) writePluginPackage();
  const results = await Promise.allSettled(names.map((name) => generated[name]?.() ?? bundle(name)));
  const failure = results.find((result) => result.status === "rejected");
  if (failure) throw failure.reason;
}

runScript(main);
