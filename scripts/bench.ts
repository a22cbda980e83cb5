// `npm run bench` prints the table of docs/performance.md. `npm run bench -- spin rates` measures only those parts.
import { statSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import path from "node:path";
import { againstSpin } from "./bench/against-spin";
import { debuggerTimes } from "./bench/debugger";
import { REPEATS, type Row } from "./bench/measure";
import { callRates, scaling } from "./bench/throughput";
import { npm, root, runScript } from "./support/programs";

function* vsixSize(): Generator<Row> {
  npm(["run", "package"]);
  const megabytes = statSync(path.join(root, "ntsim.vsix")).size / 1e6;
  yield { work: "VSIX", measured: `${megabytes.toFixed(2)} MB`, goal: "< 3 MB", met: megabytes < 3 };
}

const parts: Record<string, () => Iterable<Row> | AsyncIterable<Row>> = {
  spin: againstSpin,
  rates: callRates,
  debugger: debuggerTimes,
  scaling,
  vsix: vsixSize,
};

runScript(async (requested) => {
  const unknown = requested.find((name) => !Object.hasOwn(parts, name));
  if (unknown) throw new Error(`Unknown part "${unknown}". The parts are: ${Object.keys(parts).join(", ")}.`);
  npm(["run", "--silent", "build"]);
  const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB`;
  console.log(
    `${machine}, Node ${process.version}. Medians of ${REPEATS}.\n\n| Work | Measured | Goal | Met |\n| --- | --- | --- | --- |`,
  );
  for (const name of requested.length > 0 ? requested : Object.keys(parts)) {
    for await (const { work, measured, goal, met } of parts[name]()) {
      console.log(`| ${work} | ${measured} | ${goal} | ${met === undefined ? "" : met ? "yes" : "no"} |`);
    }
  }
});
