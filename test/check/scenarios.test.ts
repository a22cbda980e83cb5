import { describe, expect, test } from "vitest";
import { findScenarios, usesNtsim } from "../../adapter/check/scenarios";

const IMPORT = 'import "ntsim/wdm";\n';
const names = (body: string) => findScenarios(IMPORT + body).map((place) => place.name);

describe("usesNtsim", () => {
  test.each([IMPORT, "import {\n  scenario,\n} from 'ntsim';", '\uFEFFimport*as nt from"ntsim"'])(
    "accepts %j",
    (text) => {
      expect(usesNtsim(text)).toBe(true);
    },
  );

  test.each(['// import "ntsim/wdm"', 'const a = `\nimport "ntsim/wdm";`', 'import "ntsim-other"', 'log("ntsim")'])(
    "refuses %j",
    (text) => expect(usesNtsim(text)).toBe(false),
  );
});

describe("findScenarios", () => {
  test("gives the place of each call, with any line ending", () => {
    expect(findScenarios(`${IMPORT}\r\n  scenario("a", () => {\r\n  f(")");\r\n});\nscenario(\n'b', g);`)).toEqual([
      { name: "a", line: 3, column: 3, endLine: 5 },
      { name: "b", line: 6, column: 1, endLine: 7 },
    ]);
  });

  test("ends an unclosed call before the next one", () => {
    expect(findScenarios(`${IMPORT}scenario("a", () => {\n  f("\n\nscenario("b"`)).toMatchObject([
      { name: "a", endLine: 3 },
      { name: "b", endLine: 5 },
    ]);
  });

  test("reads escapes", () => {
    expect(names(String.raw`scenario("\"\u00e9\x41\u{1F600}\n", f)`)).toEqual(['"éA😀\n']);
  });

  test("skips computed names, comments, strings and methods", () => {
    const body =
      'scenario(`a${1}`, f); scenario("b" + c, f); /* scenario("d", f) */ `scenario("e", f)`; x.scenario("f", f);';
    expect(names(`${body} const r = /"/; scenario(\`g\`, f);`)).toEqual(["g"]);
  });

  test("follows a namespace import", () => {
    expect(names('import * as nt from "ntsim"; nt.scenario("a", f);')).toEqual(["a"]);
  });

  test("finds nothing in another library's file", () => {
    expect(findScenarios('import { scenario } from "other"; scenario("ntsim", f);')).toEqual([]);
  });
});
