import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { root } from "./programs";

/** A comment with the licence of every package among a bundle's inputs, as those licences ask. */
export function licenceNotices(inputs: string[]): string {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  const notices = [...folders].sort().flatMap((folder) => {
    const licences = readdirSync(path.resolve(root, folder)).filter((name) => /^licen[cs]e/i.test(name));
    const name = folder.split("node_modules/").at(-1);
    return licences.map((licence) => `${name}\n\n${readFileSync(path.resolve(root, folder, licence), "utf8")}`);
  });
  return notices.map((notice) => `\n/*! ${notice.replaceAll("*/", "* /")}\n*/\n`).join("");
}
