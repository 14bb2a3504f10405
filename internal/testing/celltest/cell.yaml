# A cell of 3 Ah whose resistance grows in the cold and near empty, and bends with the current.
version: 1
package: cell
period: 1

constants:
  capacity: 3 * 3600

functions:
  ocv(s):
    at:     [0,   0.02, 0.05, 0.1, 0.2, 0.3,  0.5, 0.7,  0.9,  0.97, 1]
    values: [2.7, 3.05, 3.25, 3.35, 3.48, 3.56, 3.7, 3.88, 4.07, 4.15, 4.21]
  spent(s):
    at:     [0, 0.1, 0.25, 1]
    values: [2.5, 1.6, 1.05, 1]

let:
  cold: exp(3500 * (1 / (temperature + 273.15) - 1 / 298.15))
  drop: spent(soc) * (0.6 * asinh(current * cold / 20) + cold * (0.01 * i1 + 0.015 * i2))

inputs:
  current: {unit: A, range: [-60, 60], noise: 0.005}
  temperature: {unit: °C, range: [-40, 80]}

states:
  soc: {rate: -current / capacity, range: [0, 1]}
  i1: {rate: (current - i1) / 8, initial: 0, unit: A}
  i2: {rate: (current - i2) / 150, initial: 0, unit: A}
  h: {rate: -current / (0.05 * capacity), range: [-1, 1], initial: 0}

outputs:
  voltage: {model: ocv(soc) + 0.005 * h - drop, unit: V, range: [1.5, 5], noise: 0.01}

observer: {method: hybrid, open_loop: [i1, i2, h], acquire: 0.01, acquire_for: 300, decay: 0.0005}
cell: {empty_voltage: 3, full_voltage: 4.2, taper_current: 0.1}
gauge: {}
