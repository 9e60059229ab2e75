/**
 * Matches a model and an optional radome of four characters. The radome may be repeated, because some tools append it
 * to a type that already includes it.
 */
const WITH_RADOME = /^(.*?)(?: +([A-Z0-9]{4})(?: *\2)*)?$/;

/** Returns the model and the radome of an antenna, from the site log's fields for the antenna type and the radome. */
export function splitAntennaType(type: string, radomeType: string): { model: string; radome: string } {
  const declaredRadome = radomeType.slice(0, 4);
  const [, model, radome] = WITH_RADOME.exec(type.replace(/\s/g, " ")) as RegExpExecArray;
  if (radome) return { model, radome };
  // The radome may also follow the model without a blank, or be written in lower case.
  const endsInRadome =
    declaredRadome.length === 4 && type.length > 4 && type.toUpperCase().endsWith(declaredRadome.toUpperCase());
  return endsInRadome ? splitAntennaType(type.slice(0, -4).trimEnd(), radomeType) : { model, radome: declaredRadome };
}
