/** A radome has four characters. Forms that append it to a type that has it already write it twice. */
const WITH_RADOME = /^(.*?)(?: +([A-Z0-9]{4})(?: *\2)*)?$/;

/** Returns the model and the radome of an antenna, from the form's fields for its type and for its radome. */
export function splitAntennaType(type: string, radomeType: string): { model: string; radome: string } {
  const declaredRadome = radomeType.slice(0, 4);
  const [, model, radome] = WITH_RADOME.exec(type.replace(/\s/g, " ")) as RegExpExecArray;
  if (radome) return { model, radome };
  // The radome can also touch the model, or be written in lower case.
  const endsInRadome =
    declaredRadome.length === 4 && type.length > 4 && type.toUpperCase().endsWith(declaredRadome.toUpperCase());
  return endsInRadome ? splitAntennaType(type.slice(0, -4).trimEnd(), radomeType) : { model, radome: declaredRadome };
}
