# A made-up cell in the shape of a fitted one: tables in SoC and temperature, and a hysteresis.
version: 1
package: cell
period: 1
constants: {capacity: 3 * 3600}
functions:
  ocv(s): {at: [0, 0.05, 0.2, 0.4, 0.6, 0.8, 1], values: [2.8, 3.3, 3.5, 3.62, 3.78, 3.97, 4.18]}
  r0(s, t): {at: [[0, 0.3, 1], [0, 25, 45]], values: [[0.09, 0.045, 0.04], [0.06, 0.03, 0.026], [0.06, 0.032, 0.028]]}
  r1(s, t): {at: [[0, 0.3, 1], [0, 25, 45]], values: [[0.06, 0.03, 0.02], [0.03, 0.015, 0.01], [0.03, 0.012, 0.01]]}
inputs:
  current: {unit: A, range: [-30, 30], noise: 0.01}
  temperature: {unit: °C, range: [0, 45]}
unknowns:
  growth: {initial: 1, range: [0.5, 2.5]}
states:
  soc: {rate: -current / capacity, range: [0, 1]}
  v1: {rate: "(r1(soc, temperature) * current - v1) / 10", initial: 0}
  v2: {rate: (0.02 * current - v2) / 100, initial: 0}
  h: {rate: -current / 200, range: [-1, 1], initial: 0}
outputs:
  voltage: {model: "ocv(soc) + 0.008 * h - growth * r0(soc, temperature) * current - v1 - v2", unit: V, noise: 0.005}
