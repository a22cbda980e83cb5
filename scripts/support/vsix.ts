import { createVSIX } from "@vscode/vsce";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import manifest from "../../package.json";
import { root } from "./programs";

/** Packs what is in dist/ as it stands, and returns the path of the VSIX. */
export async function packageExtension(folder: string): Promise<string> {
  const packagePath = path.join(folder, "ntsim.vsix");
  const readmePath = "dist/extension-page.md";
  const readme = path.join(root, "README.md");
  writeFileSync(path.join(root, readmePath), extensionPage(readFileSync(readme, "utf8")));
  await createVSIX({ cwd: root, packagePath, readmePath, ...manifest.vsce });
  return packagePath;
}

/** VS Code's page for an extension follows no relative path, so pictures are embedded and links become their text. */
function extensionPage(readme: string): string {
  return readme.replace(/(!?)\[([^\]]*)\]\((?!\w+:|#)([^)]+)\)/g, (_link, isImage, text, file) =>
    isImage ? `![${text}](data:image/png;base64,${readFileSync(path.join(root, file), "base64")})` : text,
  );
}
