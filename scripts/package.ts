// `npm run package`: builds ntsim.vsix.
import { npm, runScript } from "./support/programs";
import { packageExtension } from "./support/vsix";

runScript(async () => {
  npm(["run", "build"]);
  await packageExtension();
});
