import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

/** The folders of adapter/ that each may import. Nothing in adapter/ imports the extension or VS Code. */
const MAY_IMPORT = {
  kernel: [],
  compiler: ["kernel/code"],
  wdm: ["kernel"],
  run: ["kernel", "compiler", "wdm"],
  explore: ["kernel", "run"],
  report: ["kernel", "wdm", "run", "explore"],
  check: ["kernel", "compiler", "wdm", "report"],
  debug: ["kernel", "compiler", "wdm", "run", "report"],
  dap: ["kernel", "report", "debug"],
  cli: ["kernel", "compiler", "run", "explore", "report", "debug"],
};

const importDirection = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const others = [...Object.keys(MAY_IMPORT).filter((other) => other !== folder), "extension", "scripts", "test"];
  const exceptions = allowed.map((path) => `(?!${path}(/|$))`).join("");
  const patterns = [
    {
      regex: `^(\\.\\./)+(adapter/)?${exceptions}(${others.join("|")})(/|$)`,
      message: `Of the project, adapter/${folder} may import ${allowed.join(", ") || "nothing"}.`,
    },
    { regex: "^vscode($|-)", message: "adapter/ runs without VS Code." },
  ];
  return { files: [`adapter/${folder}/**/*.ts`], rules: { "no-restricted-imports": ["error", { patterns }] } };
});

export default defineConfig(
  { ignores: ["dist", ".cache", "test/**/fixtures"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
    },
  },
  {
    files: ["adapter/**/*.ts", "extension/**/*.ts", "scripts/**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  ...importDirection,
);
