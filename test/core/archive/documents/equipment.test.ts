import { describe, expect, it } from "vitest";
import { describeEquipmentChange, equipmentOf } from "../../../../core/archive/documents/equipment.ts";

const WITHOUT_SERIAL_NUMBERS = { receiver: "SEPT POLARX5", firmware: "5.5.0", antenna: "LEIAR25.R4 LEIT" };
const INSTALLED = { ...WITHOUT_SERIAL_NUMBERS, receiverSerial: "3001", antennaSerial: "725", antennaHeight: 0.1 };

const changeBetween = (earlier, later) => describeEquipmentChange(equipmentOf(earlier), equipmentOf(later));

describe("a change of equipment", () => {
  it.each([
    [{ receiver: "TRIMBLE ALLOY" }, 'the receiver changes from "SEPT POLARX5" to "TRIMBLE ALLOY"'],
    [{ receiverSerial: "3002" }, `the receiver's serial number changes from "3001" to "3002"`],
    [{ firmware: "5.6.0" }, `the receiver's firmware changes from "5.5.0" to "5.6.0"`],
    [{ antenna: "LEIAR25.R4 NONE" }, 'the antenna changes from "LEIAR25.R4 LEIT" to "LEIAR25.R4 NONE"'],
    [{ antennaSerial: "" }, `the antenna's serial number changes from "725" to ""`],
    [{ antennaHeight: 0.1001 }, 'the antenna height changes from "0.1000 m" to "0.1001 m"'],
    [{ antennaHeight: undefined }, 'the antenna height changes from "0.1000 m" to ""'],
  ])("is seen in %o", (changed, message) => {
    expect(changeBetween(INSTALLED, { ...INSTALLED, ...changed })).toBe(message);
  });

  it("is not seen where a row of an earlier format only lacks the serial numbers and the height", () => {
    expect(changeBetween(WITHOUT_SERIAL_NUMBERS, INSTALLED)).toBe("");
    expect(changeBetween(INSTALLED, WITHOUT_SERIAL_NUMBERS)).toBe("");
  });
});
