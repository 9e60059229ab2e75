// Drives the console in a real browser.

import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, onTestFinished, vi } from "vitest";
import { bytes } from "./samples.ts";

/** Users' text must never be rendered as HTML. If this text is, the page has an element `#m`. */
export const MARKUP = "<img src=x id=m>";

export const texts = (locator) => locator.allTextContents();

/**
 * Runs in the page, and freezes its date. Playwright's own clock is not used, because it also replaces the page's timers.
 * With this process's date moved back, the difference overflows the 32 bits of a timeout, so that on half of all days
 * the timers would never fire.
 */
function freezeDate(now) {
  globalThis.Date = class extends Date {
    static now = () => now;
    constructor(...parts) {
      super(...(parts.length > 0 ? parts : [now]));
    }
  };
}

/**
 * Starts a browser for the tests of a suite, and returns a function that opens a page. The page's `problems` collect
 * uncaught errors and requests to other hosts, which are blocked.
 */
export function useBrowser() {
  let browser = {};
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    });
  });
  afterAll(() => browser.close());

  return async (archive, path, pageOptions = {}) => {
    const page = await browser.newPage(pageOptions);
    onTestFinished(() => page.close());
    if (vi.isFakeTimers()) await page.addInitScript(freezeDate, Date.now());
    const problems = [];
    const calls = [];
    page.on("request", (request) => request.url().includes("/api/") && calls.push(new URL(request.url()).pathname));
    page.on("pageerror", (error) => problems.push(error));
    await page.route(
      (url) => url.origin !== archive.url,
      (route) => problems.push(route.request().url()) && route.abort(),
    );
    await page.goto(archive.url + path);
    return Object.assign(page, { problems, calls, sees: (text) => page.getByText(text).first().waitFor() });
  };
}

/** Fills in the sign-in form that the page shows, and waits for the console. */
export async function signIn(page, secret) {
  await page.getByLabel("The archive's token, or your key").fill(secret);
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Sign out" }).waitFor();
}

export async function decide(within, label, reason = "") {
  await within.getByRole("button", { name: label }).click();
  await within.getByLabel("Reason").fill(reason);
  await within.getByRole("button", { name: label }).click();
}

export function upload(page, files) {
  return page
    .locator("input[type=file]")
    .setInputFiles(files.map(([name, text]) => ({ name, mimeType: "text/plain", buffer: bytes(text) })));
}
