import { Command, InvalidArgumentError, Option } from "commander";
import { join } from "node:path";
import { version } from "../../package.json";
import { DEFAULT_LIMITS, type Limits } from "../kernel/options";
import { printable } from "../report/text";
import { readLimits } from "../run/limits";
import { exploreCommand, type ExploreOptions } from "./explore-command";
import { findFiles } from "./files";
import { runCommand, type RunOptions } from "./run-command";
import type { Shard } from "./selection";

/** The servers and the checker are bundles of their own, so that a run does not wait for them to load. */
function bundle<Exports>(name: string): Exports {
  return module.require(join(__dirname, `${name}.js`)) as Exports;
}

function limit(text: string, earlier: Limits): Limits {
  const [name, value] = text.split(/=(.*)/s);
  try {
    return readLimits({ ...earlier, [name]: Number(value) });
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

function shard(text: string): Shard {
  const [index, count] = /^\d+\/\d+$/.test(text) ? text.split("/").map(Number) : [];
  if (!(index >= 1 && index <= count)) throw new InvalidArgumentError("Write it as 2/4, for the second of four.");
  return { index, count };
}

function seconds(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a number above 0.");
  return Number(text);
}

function jobs(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > 64)
    throw new InvalidArgumentError("It must be from 1 to 64.");
  return Number(text);
}

function scenarioCommand(program: Command, name: string, description: string): Command {
  const limits = Object.keys(DEFAULT_LIMITS).join(", ");
  return program
    .command(name)
    .description(description)
    .argument("<paths...>", "files, or folders with *.scenario.ts files")
    .option("--scenario <name>", "only the scenario of this name")
    .option("--json", "print one JSON document")
    .option("--junit <file>", "also write JUnit XML to this file")
    .option("--shard <i/n>", "only every nth scenario, from the ith", shard)
    .addOption(
      new Option("--limit <name=value>", `change a limit: ${limits}`)
        .argParser(limit)
        .default(DEFAULT_LIMITS, "see the docs"),
    );
}

export function commandLine(): Command {
  const program = new Command("ntsim")
    .description("Runs Windows driver routines, written in TypeScript, on a model of the NT kernel.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.split("\n").map(printable).join("\n")) });
  scenarioCommand(program, "run", "run each scenario on one schedule")
    .option("--schedule <string>", "replay the schedule of a finding")
    .option("--trace", "list every kernel call")
    .option("--chrome-trace <file>", "also write a timeline to this file, for Perfetto")
    .action((paths: string[], options: RunOptions) => void (process.exitCode = runCommand(paths, options)));
  scenarioCommand(program, "explore", "search every schedule of each scenario")
    .option("--max-seconds <n>", "the time for each scenario", seconds, 30)
    .option("--require-exhaustive", "fail a scenario whose search was bounded")
    .option("--jobs <n>", "how many threads to use", jobs, 1)
    .addOption(new Option("--progress <style>", "on standard error").choices(["auto", "json", "none"]).default("auto"))
    .action(async (paths: string[], options: ExploreOptions) => {
      process.exitCode = await exploreCommand(paths, options);
    });
  program
    .command("check")
    .description("look for mistakes without running anything")
    .argument("<paths...>", "files, or folders with *.scenario.ts files")
    .option("--json", "print one JSON document")
    .action((paths: string[], { json = false }: { json?: boolean }) => {
      const { checkFiles } = bundle<{ checkFiles(files: string[], options: { json: boolean }): number }>("check");
      process.exitCode = checkFiles(findFiles(paths), { json });
    });
  program
    .command("dap")
    .description("be the debug adapter, on standard input and output")
    .action(() => bundle<{ serve(): void }>("dap").serve());
  program
    .command("lsp")
    .description("be the language server, on standard input and output")
    .option("--stdio", "accepted for editors that pass it")
    .option("--clientProcessId <id>", "end when this process does")
    .action(() => bundle<{ serve(): void }>("lsp").serve());
  return program;
}
