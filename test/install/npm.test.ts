// Installs the package as users do, outside the checkout. The VSIX is installed by the editor tests.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { npm, root, run } from "../../scripts/support/programs";

const scratch = mkdtempSync(path.join(tmpdir(), "ntsim-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));

function tarball() {
  const packed = npm(["pack", "--silent", "--pack-destination", scratch]);
  return path.join(scratch, packed.trim().split("\n").at(-1)!);
}

/** A repository of the work tree as it stands, so that uncommitted changes are tested too. */
function gitUrl() {
  const repository = path.join(scratch, "repository");
  const files = run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]).split("\0");
  for (const file of files.filter((name) => name && existsSync(path.join(root, name)))) {
    cpSync(path.join(root, file), path.join(repository, file));
  }
  const git = (...args: string[]) => run("git", args, { cwd: repository });
  git("init");
  git("add", ".");
  git("-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--no-gpg-sign", "-m", "Snapshot");
  return `git+${pathToFileURL(repository)}`;
}

/** Each `moduleResolution` that finds the types its own way, with a `module` that allows it. */
const modules = { node10: "commonjs", nodenext: "nodenext", bundler: "preserve" };

describe.for([
  { source: "the npm pack tarball", locate: tarball, resolutions: ["node10", "nodenext"] as const },
  { source: "a git URL", locate: gitUrl, resolutions: ["bundler"] as const },
])("installed from $source", ({ source, locate, resolutions }) => {
  const project = path.join(scratch, source);
  const ntsim = (...args: string[]) => npm(["exec", "--no", "--", "ntsim", ...args], { cwd: project });

  beforeAll(() => {
    mkdirSync(project);
    writeFileSync(path.join(project, "package.json"), JSON.stringify({ private: true }));
    npm(["install", "--prefer-offline", "--no-audit", locate()], { cwd: project });
    cpSync(path.join(root, "examples"), path.join(project, "examples"), { recursive: true });
    cpSync(path.join(root, "media", "templates"), path.join(project, "templates"), { recursive: true });
    writeFileSync(
      path.join(project, "named.ts"),
      'import { KMUTEX } from "ntsim";\nexport const mutex = new KMUTEX();\n',
    );
  });

  test("it brings no other package", () => {
    expect(readdirSync(path.join(project, "node_modules")).filter((name) => !name.startsWith("."))).toEqual(["ntsim"]);
  });

  test("ntsim runs, explores and checks", () => {
    const verdict = (command: string) => JSON.parse(ntsim(command, "templates/mutex.scenario.ts", "--json")).scenarios;
    expect(verdict("run")).toMatchObject([{ passed: true, output: ["queued a read", "queued a write"] }]);
    expect(verdict("explore")).toMatchObject([{ passed: true, coverage: "exhaustive" }]);
    expect(() => ntsim("check", "templates/bug-check.scenario.ts")).toThrow(/bug-check\.scenario\.ts:\d+:\d+/);
  });

  test.for(resolutions)("the examples pass tsc --strict with %s resolution", (moduleResolution) => {
    const module = modules[moduleResolution];
    const compilerOptions = { target: "ES2022", module, moduleResolution, skipDefaultLibCheck: true };
    writeFileSync(path.join(project, "tsconfig.json"), JSON.stringify({ compilerOptions }));
    const tsc = path.join(root, "node_modules", "typescript", "bin", "tsc");
    const { status, stdout } = spawnSync(process.execPath, [tsc, "--strict", "--noEmit"], {
      cwd: project,
      encoding: "utf8",
    });
    expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
  });
});
