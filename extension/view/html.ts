import { randomUUID } from "node:crypto";

/** The page's fixed frame. Nothing of the user's goes in here: the script adds it as text nodes. */
export function pageHtml(script: string, styles: string): string {
  const nonce = randomUUID();
  return `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy"
    content="default-src 'none'; base-uri 'none'; form-action 'none'; script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'">
  <link rel="stylesheet" nonce="${nonce}" href="${styles}">
  <title>Kernel view</title>
</head>
<body data-state="idle">
  <p id="idle">Press F5 on a scenario. This view then shows who waits for whom, and what each thread has done.</p>
  <header id="banner">
    <p id="summary" role="status"></p>
    <button id="cause" hidden>Go to cause</button>
  </header>
  <main>
    <section id="graph-section" aria-labelledby="graph-heading">
      <div class="bar"><h2 id="graph-heading">Wait graph</h2><span id="graph-note" class="note"></span></div>
      <div id="graph"></div>
    </section>
    <section id="timeline-section" aria-labelledby="timeline-heading">
      <div class="bar">
        <h2 id="timeline-heading">Timeline</h2><span id="timeline-note" class="note"></span>
        <button id="zoom-out" aria-label="Zoom out" title="Zoom out (-)">−</button>
        <button id="zoom-in" aria-label="Zoom in" title="Zoom in (+)">+</button>
        <button id="fit" title="Show the whole run (0)">Fit</button>
        <button id="now" title="Show the current moment (N)">Now</button>
      </div>
      <div id="lanes" tabindex="-1">
        <div id="extent">
          <canvas id="timeline" tabindex="0" role="application" aria-label="Timeline" aria-describedby="keys"></canvas>
        </div>
      </div>
      <ul id="legend" aria-label="Legend">
        <li class="running">running</li><li class="ready">ready</li><li class="waiting">waiting</li>
        <li class="lock">lock</li><li class="irql">IRQL</li><li class="apc">APC</li><li class="wake">wakes</li>
      </ul>
      <p id="detail" aria-live="polite"></p>
      <p id="keys" hidden>Left and Right choose an event, Up and Down a lane, and Enter travels there.
        Plus and Minus zoom. Shift with Left or Right pans.</p>
    </section>
  </main>
  <script nonce="${nonce}" src="${script}"></script>
</body>
</html>`;
}
