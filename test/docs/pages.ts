import { existsSync, readdirSync, readFileSync } from "node:fs";

export const read = (file: string) => readFileSync(file, "utf8").replaceAll("\r\n", "\n");

export const pages = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)].filter(
  (file) => file.endsWith(".md") && existsSync(file),
);

export const CODE_BLOCK = /^```(\w*)\n([^]*?)^```$/gm;
