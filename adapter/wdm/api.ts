import { groups } from "./groups";

/** The values that scenarios import, by name. */
export const api: Readonly<Record<string, unknown>> = Object.fromEntries(
  groups.flatMap((group) =>
    group.definitions.filter((definition) => "value" in definition).map(({ entry, value }) => [entry.name, value]),
  ),
);
