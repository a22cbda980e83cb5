import type { Workbench } from "./harness/workbench";

/** The kernel view's page, two frames deep. */
export function kernelView({ page }: Workbench) {
  return page.frameLocator("iframe.webview").frameLocator("#active-frame");
}

/** What the editor draws after its lines: marks, which are CSS content, and inline values. */
export function annotations({ page }: Workbench) {
  return page
    .locator(".editor-instance .view-line span[class*='ced-'], .editor-instance .debug-inline-value")
    .evaluateAll((spans) => spans.map((span) => span.textContent + getComputedStyle(span, "::after").content))
    .then((texts) => texts.join("\n").replaceAll("\u00a0", " "));
}
