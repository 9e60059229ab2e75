import { markerStation } from "../../../rinex/header/facts.ts";
import type { InputInfo } from "../../model/product.ts";

/** Who logged an input. The `site` option has no say in that: it names the result. */
function recordingStationOf({ claims, header }: InputInfo): string | undefined {
  return claims?.station ?? markerStation(header);
}

/** Inputs of several stations are merged by a vote of the stations, and not spliced. */
export function isNetwork(inputs: readonly InputInfo[]): boolean {
  return new Set(inputs.flatMap((input) => recordingStationOf(input)?.slice(0, 4) ?? [])).size > 1;
}

/** A short and a long name are one station. An input that names none votes by itself. */
export function voterOf(input: InputInfo): string {
  return recordingStationOf(input)?.slice(0, 4) ?? input.name;
}

/** An order that does not depend on the one given, for what a header can take from one input only. */
export function sortDeterministically<Each extends InputInfo>(inputs: readonly Each[]): Each[] {
  const keyOf = ({ name, header }: InputInfo): string => `${name.replace(/^.*[/\\]/, "")}${JSON.stringify(header)}`;
  return inputs
    .map((input) => ({ input, key: keyOf(input) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ input }) => input);
}
