// `npm run package`: builds ntsim.vsix.
import { npm, root, runScript } from "./support/programs";
import { packageExtension } from "./support/vsix";

runScript(async () => {
  npm(["run", "build"]);
  await packageExtension(root);
});
