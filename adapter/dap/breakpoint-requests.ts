import type { DebugProtocol } from "@vscode/debugprotocol";
import { statementsIn } from "../debug/binding";
import type { Breakpoint, BreakpointSpec } from "../debug/breakpoints";
import { type FilterName, FILTERS } from "../debug/filters";
import { rowAt, type RowAddress } from "../debug/inspect/addresses";
import { messageOf } from "../debug/refusal";
import type { Conditions } from "../debug/trigger";
import { printable } from "../report/text";
import type { Adapter } from "./adapter";
import { Arguments } from "./arguments";
import type { Client } from "./client";
import type { Handlers } from "./connection";
import { frameOf } from "./inspection-requests";

export function describeBreakpoint({ id, spec, site, problem }: Breakpoint, client: Client): DebugProtocol.Breakpoint {
  if (problem !== undefined) return { id, verified: false, message: printable(problem) };
  if (!site) return { id, verified: true };
  // A column would turn a plain breakpoint into an inline one.
  const hasColumn = spec.kind === "line" && spec.column !== undefined;
  return { id, verified: true, ...client.place(site), column: hasColumn ? client.position(site).column : undefined };
}

function conditionsOf(args: Arguments): Conditions {
  return {
    condition: args.optionalText("condition"),
    hitCondition: args.optionalText("hitCondition"),
    logMessage: args.optionalText("logMessage"),
  };
}

export function breakpointRequests(adapter: Adapter): Handlers {
  const { breakpoints } = adapter;
  const replace = (group: string, specs: BreakpointSpec[]): object => {
    const { client } = adapter;
    return {
      breakpoints: breakpoints.replace(group, specs).map((breakpoint) => describeBreakpoint(breakpoint, client)),
    };
  };
  const keyOf = (args: Arguments): string => adapter.client.keyOf(args.object("source").text("path"));
  return {
    setBreakpoints: (args) => {
      const { lineOffset, columnOffset } = adapter.client;
      const fileKey = keyOf(args);
      const given = args.has("breakpoints")
        ? args.objects("breakpoints")
        : args.list("lines").map((line) => new Arguments({ line }));
      return replace(
        `file ${fileKey}`,
        given.map((one) => ({
          kind: "line",
          fileKey,
          line: one.count("line") - lineOffset,
          column: one.has("column") ? one.count("column") - columnOffset : undefined,
          ...conditionsOf(one),
        })),
      );
    },
    setFunctionBreakpoints: (args) =>
      replace(
        "functions",
        args.objects("breakpoints").map((one) => ({ kind: "function", name: one.text("name"), ...conditionsOf(one) })),
      ),
    setDataBreakpoints: (args) =>
      replace(
        "data",
        args.objects("breakpoints").map((one) => {
          if (one.has("accessType")) one.oneOf("accessType", ["write"]);
          return { kind: "data", dataId: one.text("dataId"), ...conditionsOf(one) };
        }),
      ),
    setExceptionBreakpoints: (args) => {
      const plain = args.list("filters").map((filterId) => new Arguments({ filterId }));
      const filters = new Map<FilterName, string[]>();
      const answers = [...plain, ...args.objects("filterOptions")].map((one) => {
        const name = one.text("filterId");
        if (!Object.hasOwn(FILTERS, name))
          return { verified: false, message: printable(`There is no filter ${name}.`) };
        const objects = (one.optionalText("condition") ?? "").split(",").map((object) => object.trim());
        filters.set(name as FilterName, objects.filter(Boolean));
        return { verified: true };
      });
      breakpoints.filters = filters;
      return { breakpoints: answers };
    },
    breakpointLocations: (args) => {
      const { client, launched } = adapter;
      const path = breakpoints.pathOf(keyOf(args));
      const [first, last] = [args.count("line"), args.optionalCount("endLine") ?? args.count("line")];
      const sites = launched && path ? statementsIn(launched.launch.scenario.file, path) : [];
      const positions = sites.map((site) => client.position(site)).filter(({ line }) => line >= first && line <= last);
      return { breakpoints: [...new Map(positions.map((at) => [`${at.line}:${at.column}`, at])).values()] };
    },
    dataBreakpointInfo: (args) => {
      const playback = adapter.session.stopped;
      const name = args.text("name");
      const parent = args.optionalCount("variablesReference")
        ? adapter.rows.get(args.count("variablesReference"))
        : undefined;
      const [, expression = name, field] = /^(.+)\.([\w$#]+)$/.exec(name) ?? [];
      const address: RowAddress = parent
        ? { ...parent, path: [...parent.path, name] }
        : { ...frameOf(adapter, args), root: { expression }, path: field ? [field] : [] };
      try {
        const { watch } = rowAt(playback, address);
        if (!watch)
          return { dataId: null, description: "Watch a variable, a field, a kernel object or a thread's IRQL." };
        const description = printable(watch.label);
        return { dataId: breakpoints.offer(watch), description, accessTypes: ["write"], canPersist: false };
      } catch (error) {
        return { dataId: null, description: printable(messageOf(error)) };
      }
    },
  };
}
