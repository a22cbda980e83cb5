// Measures the kernel view's page in Chromium, after a build: `npx tsx test/view/frame-time.ts`.
import path from "node:path";
import { chromium } from "playwright-core";
import { pageHtml } from "../../extension/view/html";
import { cache, findOnPath, root, runScript } from "../../scripts/support/programs";
import { atFinding } from "./support";

const FRAMES = 240;

const COLOURS = {
  "editor-background": "#1f1f1f",
  "editor-foreground": "#ccc",
  descriptionForeground: "#999",
  errorForeground: "#f55",
  "panel-border": "#333",
  "textLink-foreground": "#4af",
  "charts-green": "#8d8",
  "charts-yellow": "#ca0",
  "charts-purple": "#b8d",
  "charts-red": "#f44",
  "charts-blue": "#39f",
  "font-family": "sans-serif",
};

/** Each frame zooms or pans. A frame's work is timed up to a read of the canvas, which makes it rasterize. */
const sweep = `(async () => {
  const canvas = document.getElementById("timeline");
  const times = [];
  for (let frame = 0; frame < ${FRAMES}; frame++) {
    const delta = frame % 4 === 3 ? { deltaX: 40 } : { deltaY: frame < ${FRAMES / 2} ? -22 : 22, ctrlKey: true };
    let began;
    requestAnimationFrame(() => (began = performance.now()));
    canvas.dispatchEvent(new WheelEvent("wheel", { ...delta, clientX: innerWidth * 0.7 }));
    await new Promise(requestAnimationFrame);
    canvas.getContext("2d").getImageData(0, 0, 1, 1);
    times.push(performance.now() - began);
  }
  return times.sort((a, b) => a - b);
})()`;

runScript(async () => {
  const browser = await chromium.launch({ executablePath: process.env.NTSIM_CHROMIUM ?? findOnPath("chromium") });
  for (const scenario of ["8 busy threads", "400 busy threads", "a crowd behind a deadlock", "a long cycle"]) {
    const { graph, update, session } = await atFinding(path.join(__dirname, "fixtures/large.scenario.ts"), scenario);
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, bypassCSP: true });
    await page.setContent(pageHtml("data:,", "data:,"));
    const theme = Object.entries(COLOURS).map(([name, value]) => `--vscode-${name}: ${value};`);
    await page.addStyleTag({ content: `html { ${theme.join("")} }` });
    await page.addStyleTag({ path: path.join(root, "dist/view.css") });
    await page.addScriptTag({ content: "acquireVsCodeApi = () => ({ postMessage() {} })" });
    await page.addScriptTag({ path: path.join(root, "dist/view.js") });
    const messages = [
      { kind: "stopped", graph, hasCause: false },
      { kind: "timeline", update, now: session.stopped.now },
    ];
    const loading = await page.evaluate((json) => {
      const began = performance.now();
      for (const data of JSON.parse(json)) dispatchEvent(new MessageEvent("message", { data }));
      return performance.now() - began;
    }, JSON.stringify(messages));
    await page.screenshot({ path: path.join(cache, "screenshots", `${scenario}.png`) });
    const times = await page.evaluate<number[]>(sweep);
    const [median, slow] = [0.5, 0.95].map((share) => times[share * FRAMES].toFixed(1));
    console.log(
      `${scenario}: ${update.events.length} events, loaded in ${loading.toFixed(0)} ms; ` +
        `a frame takes ${median} ms (95th percentile ${slow} ms)`,
    );
    await page.close();
  }
  await browser.close();
});
