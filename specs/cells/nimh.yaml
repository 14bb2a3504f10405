# The true cell of Example 1 in Fang et al., MERL TR2014-005: a NiMH cell of 1.25 Ah at 35 °C,
# with hysteresis and self-discharge. It is for `obsgen sim`; ../fang.yaml is its estimator.
version: 1
package: nimh
period: 1

constants:
  capacity: 1.25 * 3600
  kelvin: 308.15
  thermal: 8.314 * kelvin / 96487               # R T / F, in volts
  leak: 1.0683e7 * exp(-6789 / kelvin) / 3600   # self-discharge, per second

functions:
  resistance(s): 4.1252e-2 + 8.9691e-4 * s + 1.676e-5 * s^2 - 1.4435e-7 * s^3 + 4.7223e-10 * s^4

let:
  stored: "if(current < 0, 0.99, 1) * current"  # a charge is 99 % efficient

inputs:
  current: {unit: A, range: [-10, 10]}

states:
  soc: {next: soc - stored / capacity - leak * soc, range: [0.09, 0.99], initial: 0.55}
  hysteresis: {next: hysteresis - 3.0e-5 * (0.05 + sign(current) * hysteresis) * stored, initial: 0.005, unit: V}

outputs:
  voltage:
    model: 1.37 + thermal * ln((soc - 0.08) / (1 - soc)) + hysteresis - resistance(soc) * current
    unit: V
    noise: 0.001
