import type { Callable } from "../kernel/code";
import { Incidental } from "../kernel/incidental";
import type { Place } from "../kernel/place";
import { IGNORABLE_RULES, RULES } from "../kernel/rules";
import { placeOnStack } from "../kernel/stack-memory";
import { alias, ANY_IRQL, type ApiGroup, routine, structure } from "./define";
import { anything, parameter, rest, text, WRONG } from "./parameters";

export interface DeclaredScenario {
  readonly name: string;
  /** As the user wrote them. */
  readonly options: unknown;
  readonly body: Callable;
  readonly place: Place;
}

/** The scenarios that the top-level code has declared. */
export class ScenarioList extends Incidental {
  readonly scenarios: DeclaredScenario[] = [];
}

const union = (names: readonly string[]): string => names.map((name) => `"${name}"`).join(" | ");

const OPTIONS = `{
  /** The scenario passes only if it ends in this finding. */
  expect?: Rule;
  /** "nt4" is the kernel as the NT4 DDK describes it. The default is "modern". */
  kernel?: "modern" | "nt4";
  /** Pins the number of processors. The default is as many as needed. */
  processors?: number;
  /** Rules to run on past, to see what they lead to. */
  ignore?: readonly (${union(IGNORABLE_RULES)})[];
  /** When exploring: how often in a schedule the clock may jump ahead while something could still run. The default is 1. */
  clockJumps?: number;
}`;

export const scenarios: ApiGroup = {
  title: "Scenarios",
  definitions: [
    alias("Rule", union(Object.keys(RULES)), "The name of a finding."),
    structure("ScenarioOptions", OPTIONS, "The machine that a scenario runs on, and what it should end in."),
    routine({
      name: "scenario",
      doc: "Declares a scenario. Its body runs at PASSIVE_LEVEL as the system thread `main`, with fresh module variables.",
      parameters: [
        text("name"),
        rest(anything("rest"), "[body: () => unknown] | [options: ScenarioOptions, body: () => unknown]"),
      ],
      run: (kernel, name, given) => {
        const body = given.at(-1);
        if (!kernel.loading)
          kernel.reject("scenario(...) belongs at the top level of a file, not inside another scenario.");
        if (typeof body !== "function" || given.length > 2) {
          kernel.reject("Write scenario(name, () => { ... }) or scenario(name, options, () => { ... }).");
        }
        const options = given.length === 2 ? given[0] : undefined;
        kernel.service(ScenarioList).scenarios.push({ name, options, body: body as Callable, place: kernel.here() });
      },
    }),
    routine({
      name: "choose",
      doc: "Returns the first value in a run, and each in turn when exploring.",
      typeParameters: "<T>",
      parameters: [anything("first", "T"), rest(anything("others", "T"))],
      returns: "T",
      irql: ANY_IRQL,
      local: true,
      promise: "keeps",
      mode: "either",
      run: (kernel, first, others) => [first, ...others][kernel.choose(others.length + 1)],
    }),
    routine({
      name: "onStack",
      doc: "Puts an object on the calling function's stack, so that it is gone when that function returns.",
      typeParameters: "<T extends object>",
      parameters: [
        parameter("object", "T", "an object", (value) => (typeof value === "object" && value !== null ? value : WRONG)),
      ],
      returns: "T",
      irql: ANY_IRQL,
      local: true,
      promise: "keeps",
      mode: "either",
      findings: ["dead-stack-object", "freed-while-active", "user-mode-wait"],
      run: (kernel, value) => {
        placeOnStack(kernel, value);
        return value;
      },
    }),
  ],
};
