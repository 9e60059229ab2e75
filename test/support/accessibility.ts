import { readFileSync } from "node:fs";

const AXE_SOURCE = readFileSync("node_modules/axe-core/axe.min.js", "utf8");

/** Returns the serious faults that axe-core finds on a page in light and in dark, and any overflow at phone width. */
export async function findAccessibilityFaults(page) {
  await page.evaluate(AXE_SOURCE);
  const faults = [];
  for (const [colorScheme, width] of [
    ["dark", 360],
    ["light", 1360],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
    for (const { id, impact, nodes } of violations)
      if (impact === "serious" || impact === "critical") faults.push(`${colorScheme}: ${id}: ${nodes[0].html}`);
    if (await page.evaluate("document.documentElement.scrollWidth > innerWidth")) faults.push(`overflow at ${width}`);
  }
  return faults;
}
