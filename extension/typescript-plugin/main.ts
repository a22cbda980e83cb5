// Loaded by VS Code's TypeScript server. It resolves "ntsim" and "ntsim/wdm" to the declarations inside the extension,
// so that they need neither an install nor a file in the user's folder.
import path from "node:path";
import type ts from "typescript";
import { keepGrammarColours } from "../server/grammar-colours";

const declarationFiles = new Map([
  ["ntsim", "index.d.ts"],
  ["ntsim/wdm", "wdm.d.ts"],
]);

export default function plugin({ typescript }: { typescript: typeof ts }): ts.server.PluginModule {
  function bundled(moduleName: string): ts.ResolvedModuleWithFailedLookupLocations | undefined {
    const file = declarationFiles.get(moduleName);
    if (!file) return undefined;
    const resolvedFileName = typescript.server.toNormalizedPath(path.join(__dirname, "types", file));
    return { resolvedModule: { resolvedFileName, extension: typescript.Extension.Dts, isExternalLibraryImport: true } };
  }

  return {
    create({ languageService, languageServiceHost: host }) {
      const resolve = host.resolveModuleNameLiterals?.bind(host);
      if (resolve) {
        // A copy that the project has installed wins.
        host.resolveModuleNameLiterals = (names, ...rest) =>
          resolve(names, ...rest).map((found, index) =>
            found.resolvedModule ? found : (bundled(names[index].text) ?? found),
          );
      }
      return keepGrammarColours(languageService);
    },
  };
}
