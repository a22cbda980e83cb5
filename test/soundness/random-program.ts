import { FEATURES } from "./features";

/** `small` programs have few enough interleavings to run every one. */
export type Size = "small" | "large";

export function randomProgram(seed: number, size: Size, onlyFeature?: string): string {
  let state = Math.imul(seed + 1, 0x9e3779b1) ^ (size === "small" ? 0 : 0x5bd1e995);
  const below = (limit: number) => {
    state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x3c6ef372;
    state = Math.imul(state ^ (state >>> 12), 0x297a2d39);
    return (state >>> 8) % limit;
  };
  const pick = <T>(items: T[]) => items[below(items.length)];

  const usable = (onlyFeature ? [FEATURES[onlyFeature]] : Object.values(FEATURES)).filter(
    (feature) => size === "large" || !feature.loops,
  );
  // The seed names the first feature, so that any run of seeds covers them all.
  const features = [
    ...new Set([usable[seed % usable.length], ...Array.from({ length: below(3) }, () => pick(usable))]),
  ];
  const action = (depth: number): string => {
    const text = pick(pick(features).actions).replace("BODY", () =>
      depth < 2 && below(2) === 0 ? action(depth + 1) : "",
    );
    return below(8) === 0 ? `if (r) { ${text} }` : text;
  };
  const threads = size === "small" ? 2 + Number(below(4) === 0) : 2 + below(3);
  const most = size === "small" ? (threads === 2 ? 2 : 1) : threads === 4 ? 2 : 3;
  const bodies = Array.from({ length: threads }, (_, index) => {
    const actions = Array.from({ length: 1 + below(most) }, () => action(0));
    return `let r = 0;\n    ${actions.join("\n    ")}${below(3) > 0 ? `\n    results[${index}] = r;` : ""}`;
  });
  const options = {
    clockJumps: pick([0, 1, 1, 2]),
    processors: pick([undefined, undefined, undefined, 1, 2]),
    ignore: pick([[], [], ["lock-order"], ["data-race", "lock-order"]]),
  };
  return `import "ntsim/wdm";
const results = [0, 0, 0, 0], main = ref<KTHREAD>();
${features.map((feature) => feature.declare).join("\n")}
scenario("random", ${JSON.stringify(options)}, () => {
  main.value = KeGetCurrentThread();
  ${features.map((feature) => feature.setUp ?? "").join("\n  ")}
  const others = [${bodies
    .slice(1)
    .map((body, index) => `thread("t${index + 1}", () => {\n    ${body}\n  })`)
    .join(", ")}];
  {
    ${bodies[0]}
  }
  join(...others);
  DbgPrint("%s", JSON.stringify([results, ${features.map((feature) => feature.state ?? "0").join(", ")}]));
});
`;
}
