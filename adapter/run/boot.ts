import type { CompileMode, Program } from "../compiler";
import { type Resumable, withHost } from "../kernel/code";
import type { Sensitivities } from "../kernel/footprint";
import { Kernel } from "../kernel/kernel";
import type { Monitor } from "../kernel/monitor";
import type { Limits } from "../kernel/options";
import type { Strategy } from "../kernel/strategy";
import { startThread } from "../kernel/thread-life";
import { ScenarioList } from "../wdm/scenarios";
import type { Scenario } from "./scenario-file";
import type { ScenarioOptions } from "./scenario-options";

interface Attachments {
  readonly monitor?: Monitor;
  readonly sensitivities?: Sensitivities;
}

/** A fresh machine, whose thread `main` is about to load the modules and run the scenario. */
export function bootScenario(
  scenario: Scenario,
  mode: CompileMode,
  strategy: Strategy,
  attachments: Attachments = {},
): Kernel {
  const { file, index, options } = scenario;
  return boot(file.program(mode), index, options, file.limits, strategy, attachments);
}

/** Without an `index`, the run ends once the modules have loaded. */
export function boot(
  program: Program,
  index: number | undefined,
  { kernel: profile, processors, ignore }: ScenarioOptions,
  limits: Limits,
  strategy: Strategy,
  { monitor, sensitivities }: Attachments = {},
): Kernel {
  const kernel = new Kernel({ profile, processors, ignore, limits }, strategy, sensitivities);
  kernel.monitor = monitor;
  monitor?.attach(kernel);
  withHost(kernel.host, () =>
    startThread(kernel, { name: "main", inputs: [], body: () => runMain(kernel, program, index) }),
  );
  return kernel;
}

function* runMain(kernel: Kernel, program: Program, index: number | undefined): Resumable {
  yield* program.evaluate(kernel.host);
  if (index === undefined) kernel.halt({ kind: "ended" });
  const declared = kernel.service(ScenarioList).scenarios[index];
  kernel.loading = false;
  kernel.scheduler.step++;
  // From here on, all that matters of the top-level code is reachable from the scenario's body.
  kernel.current.observations?.rewind(0, 0, 0);
  yield* kernel.host.call(declared.body);
}
