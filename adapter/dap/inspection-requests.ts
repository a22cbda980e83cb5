import type { DebugProtocol } from "@vscode/debugprotocol";
import { completions } from "../debug/console/completions";
import { runCommand } from "../debug/console/console";
import { type FrameAddress, rowAt, type RowAddress, SCOPES } from "../debug/inspect/addresses";
import type { Row } from "../debug/inspect/rows";
import { contextOf, labelOf, shownContexts, stackOf, threadIdOf } from "../debug/inspect/threads";
import { refuse } from "../debug/refusal";
import { findingMessage, findingTitle } from "../report/finding-report";
import { printable } from "../report/text";
import type { Adapter } from "./adapter";
import type { Arguments } from "./arguments";
import type { Handlers } from "./connection";

/** A client that does not page gets no more than this of one array. */
const MOST_ROWS = 100_000;

/** The frame that a request names, or else the top frame of the thread that stopped. */
export function frameOf({ frames, session }: Adapter, args: Arguments): FrameAddress {
  return args.has("frameId") ? frames.get(args.count("frameId")) : { context: session.focus, level: 0 };
}

/** A count of 0 means all. */
function range(args: Arguments, startName: string, countName: string): [start: number, end: number] {
  const start = args.optionalCount(startName) ?? 0;
  return [start, start + Math.min(args.optionalCount(countName) || MOST_ROWS, MOST_ROWS)];
}

export function inspectionRequests(adapter: Adapter): Handlers {
  const { frames, rows, locations } = adapter;
  const below = (parent: RowAddress, name: string): RowAddress => ({ ...parent, path: [...parent.path, name] });
  const variable = (row: Row, address: RowAddress): DebugProtocol.Variable => ({
    name: printable(row.name),
    value: printable(row.value),
    type: row.type && printable(row.type),
    evaluateName: row.expression,
    variablesReference: row.fields ? rows.add(address) : 0,
    indexedVariables: row.elements?.count,
    valueLocationReference: row.site && locations.add(row.site),
    presentationHint: row.assign ? undefined : { attributes: ["readOnly"] },
  });
  return {
    threads: () => {
      const playback = adapter.launched?.playback;
      const threads = (playback ? shownContexts(playback.kernel) : []).map((context) => ({
        id: threadIdOf(context.id),
        name: printable(playback && adapter.session.state === "stopped" ? labelOf(playback, context) : context.name),
      }));
      return { threads };
    },
    stackTrace: (args) => {
      const context = contextOf(adapter.session.stopped.kernel, args.count("threadId"));
      const stack = stackOf(context);
      const [start, end] = range(args, "startFrame", "levels");
      const stackFrames = stack.slice(start, end).map(({ name, site, frame }, offset) => ({
        id: frames.add({ context: context.id, level: start + offset }),
        name: printable(name),
        ...(site ? adapter.client.place(site) : { line: 0, column: 0 }),
        presentationHint: frame ? undefined : "subtle",
      }));
      return { stackFrames, totalFrames: stack.length };
    },
    scopes: (args) => {
      const frame = frames.get(args.count("frameId"));
      const context = adapter.session.stopped.kernel.scheduler.contexts[frame.context];
      const start = stackOf(context)[frame.level].frame?.info.site;
      const scopes = SCOPES.map((root) => ({
        name: root,
        ...(root === "Locals" && { presentationHint: "locals", ...(start && adapter.client.place(start)) }),
        variablesReference: rows.add({ ...frame, root, path: [] }),
        expensive: false,
      }));
      return { scopes };
    },
    variables: (args) => {
      const address = rows.get(args.count("variablesReference"));
      const { fields, elements } = rowAt(adapter.session.stopped, address);
      const filter = args.has("filter") ? args.oneOf("filter", ["indexed", "named"]) : undefined;
      const [start, end] = range(args, "start", "count");
      const count = filter === "named" ? 0 : (elements?.count ?? 0);
      const children = [
        ...(start < count ? (elements?.slice(start, end) ?? []) : []),
        ...(filter === "indexed" || end <= count
          ? []
          : (fields?.() ?? []).slice(Math.max(start - count, 0), end - count)),
      ];
      return { variables: children.map((row) => variable(row, below(address, row.name))) };
    },
    setVariable: (args) => {
      const { session } = adapter;
      const address = below(rows.get(args.count("variablesReference")), args.text("name"));
      session.assign(address, args.text("value"));
      return variable(rowAt(session.stopped, address), address);
    },
    evaluate: (args) => {
      const { session } = adapter;
      const playback = session.stopped;
      const expression = args.text("expression");
      const frame = frameOf(adapter, args);
      // A watch is evaluated at every stop, and must not steer the run.
      const mayCommand = (args.optionalText("context") ?? "repl") === "repl";
      const lines = mayCommand ? runCommand(session, frame, expression) : undefined;
      const asText = (text: string[]): object => ({ result: text.map(printable).join("\n"), variablesReference: 0 });
      if (lines) return lines instanceof Promise ? lines.then(asText) : asText(lines);
      const address = { ...frame, root: { expression }, path: [] };
      const { value, type, variablesReference, indexedVariables } = variable(rowAt(playback, address), address);
      return { result: value, type, variablesReference, indexedVariables };
    },
    completions: (args) => {
      const { lineOffset, columnOffset } = adapter.client;
      const line = args.text("text").split(/\r?\n/)[args.has("line") ? args.count("line") - lineOffset - 1 : 0] ?? "";
      const typed = line.slice(0, Math.max(args.count("column") - columnOffset - 1, 0));
      const { replaces, items } = completions(adapter.session.stopped, frameOf(adapter, args), typed);
      return { targets: items.map(({ label, kind, detail }) => ({ label, type: kind, detail, length: replaces })) };
    },
    exceptionInfo: () => {
      const { stopped, launch } = adapter.session;
      const { outcome } = stopped.kernel;
      if (!outcome || outcome.kind === "ended") refuse("The run has not stopped at a finding.");
      if (outcome.kind === "error")
        return { exceptionId: "error", description: printable(outcome.message), breakMode: "always" };
      const { finding } = outcome;
      const description = printable(findingMessage(finding, launch.scenario.file));
      return {
        exceptionId: finding.bugCheck?.name ?? finding.rule,
        description,
        breakMode: "always",
        details: { typeName: finding.rule, fullTypeName: findingTitle(finding), message: description },
      };
    },
    locations: (args) => adapter.client.place(locations.get(args.count("locationReference"))),
    source: (args) => {
      const path = adapter.breakpoints.pathOf(adapter.client.keyOf(args.object("source").text("path")));
      const content = path && adapter.session.launch.scenario.file.sources.get(path);
      return content === undefined ? refuse("The scenario does not import this file.") : { content };
    },
  };
}
