import { markerStation } from "../../../rinex/header/facts.ts";
import type { InputInfo } from "../../model/product.ts";

/** Returns the station that recorded an input. The `site` option is ignored here, because it names the output. */
function recordingStationOf({ parsedName, header }: InputInfo): string | undefined {
  return parsedName?.station ?? markerStation(header);
}

/** Whether the inputs come from several stations. Such inputs are not spliced, but merged by a vote of the stations. */
export function isNetwork(inputs: readonly InputInfo[]): boolean {
  return new Set(inputs.flatMap((input) => recordingStationOf(input)?.slice(0, 4) ?? [])).size > 1;
}

/**
 * Returns the name under which an input votes in a network merge. The short and the long name of a station count as one
 * voter. An input without a station is a voter of its own.
 */
export function voterOf(input: InputInfo): string {
  return recordingStationOf(input)?.slice(0, 4) ?? input.name;
}

/** Sorts inputs so that their given order has no effect. Some header records come from the first input only. */
export function sortDeterministically<Each extends InputInfo>(inputs: readonly Each[]): Each[] {
  const keyOf = ({ name, header }: InputInfo): string => `${name.replace(/^.*[/\\]/, "")}${JSON.stringify(header)}`;
  return inputs
    .map((input) => ({ input, key: keyOf(input) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ input }) => input);
}
