import type { JSX } from "preact";

/**
 * The conditions in which the console shows a station, worst first. Each has its own shape (an SVG path) as well as its
 * own colour. `silent`, `reporting` and `past` (not monitored) are the station's `state` from the API. The console adds
 * `troubled`, for a station that is reporting but is affected by a concern (see `concerns.tsx`).
 */
export const CONDITIONS = {
  silent: { rank: 0, label: "silent", shape: "M-7-4l3-3 4 4 4-4 3 3-4 4 4 4-3 3-4-4-4 4-3-3 4-4z" },
  troubled: { rank: 1, label: "needs attention", shape: "M0-7.5l7.5 13h-15z" },
  reporting: { rank: 2, label: "reporting", shape: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0" },
  past: { rank: 3, label: "past", shape: "M-4-4h8v8h-8z" },
};
export type Condition = keyof typeof CONDITIONS;

export function ConditionIcon({ condition }: { condition: Condition }): JSX.Element {
  return (
    <svg class="key" viewBox="-8 -8 16 16" aria-hidden="true">
      <path class={`condition ${condition}`} d={CONDITIONS[condition].shape} />
    </svg>
  );
}
