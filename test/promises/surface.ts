import { readFileSync } from "node:fs";
import { commandLine } from "../../adapter/cli/command-line";
import { DEFAULT_LIMITS } from "../../adapter/kernel/options";
import { IGNORABLE_RULES, RULES } from "../../adapter/kernel/rules";
import { DEFAULT_OPTIONS } from "../../adapter/run/scenario-options";
import { catalog } from "../../adapter/wdm/catalog";
import type { CatalogEntry } from "../../adapter/wdm/catalog-types";
import { results } from "../cli/ntsim";

const EVERY_FIELD = "test/promises/fixtures/every-field.scenario.ts";

/** A structure or a union of names has a line for each member, so that a new member is an addition and not a change. */
function declared(entry: CatalogEntry): string[] {
  if (entry.kind === "constant") return [`const ${entry.name}: ${entry.type} = ${entry.value}`];
  if (entry.kind === "routine") {
    const parameters = entry.parameters.map(
      ({ name, type, arity }) => `${arity === "rest" ? "..." : ""}${name}${arity === "optional" ? "?" : ""}: ${type}`,
    );
    return [`function ${entry.name}${entry.typeParameters}(${parameters.join(", ")}): ${entry.returns}`];
  }
  if (entry.definition.startsWith('= "'))
    return entry.definition.match(/"[^"]*"/g)!.map((it) => `type ${entry.name}: ${it}`);
  const [head, ...members] = entry.definition
    .replace(/\/\*\*[^]*?\*\//g, "")
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => /\w/.test(line) || line === "{")
    .filter((line) => !/^private |__type:/.test(line));
  return [`${entry.kind} ${entry.name} ${head}`, ...members.map((member) => `${entry.kind} ${entry.name}: ${member}`)];
}

function commands(): string[] {
  const program = commandLine();
  return [program, ...program.commands].flatMap((command) => [
    `${command.name()} ${command.usage()}`,
    ...command.options.flatMap(({ flags, argChoices }) =>
      [flags, ...(argChoices ?? []).map((choice) => `${flags} ${choice}`)].map((text) => `${command.name()} ${text}`),
    ),
  ]);
}

function fieldsOf(value: unknown, path: string): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== "object" || value === null) return [`${path}: ${value === null ? "null" : typeof value}`];
  return Object.entries(value).flatMap(([key, field]) => fieldsOf(field, `${path}.${key}`));
}

function jsonFields(command: string, ...flags: string[]): string[] {
  const document = results(command, EVERY_FIELD, ...flags);
  delete document.status;
  delete document.stderr;
  return [`${command} version ${document.version}`, ...fieldsOf(document, `${command} `)];
}

/** Those that only `ntsim check` has are in no table of the code, so they are read from its page. */
function checkRules(): string[] {
  const rows = readFileSync("docs/static-checks.md", "utf8").match(/^\| `[^|]*/gm) ?? [];
  return rows.flatMap((row) =>
    [...row.matchAll(/`([a-z-]+)`( \(warning\))?/g)].map(([, rule, note = ""]) => rule + note),
  );
}

/** Everything that users' files, scripts and settings can depend on, one line for each. */
export function publicSurface(): string[] {
  const { bin, exports, contributes } = JSON.parse(readFileSync("package.json", "utf8"));
  const launch: Record<string, { type: string }> = contributes.debuggers[0].configurationAttributes.launch.properties;
  const sections: Record<string, readonly string[]> = {
    api: catalog.flatMap(declared),
    rule: Object.keys(RULES),
    "ignorable rule": IGNORABLE_RULES,
    "check rule": checkRules(),
    "scenario option": Object.entries(DEFAULT_OPTIONS).map(([name, value]) => `${name} = ${JSON.stringify(value)}`),
    limit: Object.keys(DEFAULT_LIMITS),
    command: commands(),
    json: [...jsonFields("run", "--trace"), ...jsonFields("explore"), ...jsonFields("check")],
    "launch option": Object.entries(launch).map(([name, { type }]) => `${name}: ${type}`),
    "editor command": contributes.commands.map(({ command }: { command: string }) => command),
    "editor setting": [contributes.configuration].flat().flatMap(({ properties }) => Object.keys(properties)),
    package: [
      ...Object.keys(bin).map((name) => `bin ${name}`),
      ...Object.keys(exports).map((name) => `export ${name}`),
    ],
  };
  return Object.entries(sections).flatMap(([section, lines]) => lines.map((line) => `${section} | ${line}`));
}
