# The cell of sliding.yaml with a current that bypasses the sensor, as through a soft short or
# a balancing resistor. Nothing is known of how it changes, so it is declared a term.
version: 1
package: leak
period: 1

constants:
  capacity: 2.4 * 3600
  r0: 0.088
  rs: 41.2e-3
  cs: 1376

functions:
  ocv(s): -1.031 * exp(-35 * s) + 3.685 + 0.2156 * s - 0.1178 * s^2 + 0.3201 * s^3

inputs:
  current: {unit: A, range: [-20, 20], noise: 0.005}

unknowns:
  leak: {initial: 0, range: [-0.2, 1], unit: A}

states:
  soc: {rate: -(current + leak) / capacity, range: [0.05, 1]}
  vs: {rate: -vs / (rs * cs) + (current + leak) / cs, initial: 0, unit: V}

outputs:
  voltage: {model: ocv(soc) - r0 * (current + leak) - vs, unit: V, noise: 0.001}

observer:
  method: sliding
  terms: [leak]
