import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These suites need a packaged build and a real VS Code; each has a configuration of its own.
    exclude: ["test/editor/**", "test/install/**", "**/fixtures/**"],
    // The default leaves a core free, which on two cores doubles the time.
    maxWorkers: "100%",
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
