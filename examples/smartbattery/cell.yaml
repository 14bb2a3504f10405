# One cell, for a gauge in C.
version: 1
package: cell
period: 1             # seconds between samples

constants:
  capacity: 3.0       # Ah
  r0: 0.030           # series resistance, Ohm
  r1: 0.012           # a fast RC pair: Ohm, and seconds
  tau1: 10
  r2: 0.020           # a slow one
  tau2: 120

functions:
  ocv(s):             # open-circuit voltage over SoC; a formula will do too
    at:     [0,    0.05, 0.1,  0.2,  0.3,  0.4,  0.5,  0.6,  0.7,  0.8,  0.9,  1]
    values: [3.00, 3.30, 3.40, 3.50, 3.57, 3.63, 3.70, 3.79, 3.88, 3.97, 4.07, 4.18]

inputs:
  # Discharge is positive. A reading outside the range counts as a sensor fault.
  current: {unit: A, range: [-30, 30], noise: 0.01}

states:
  # With no initial value, soc starts from the first sample, or from SetSoC.
  soc: {rate: -current / (3600 * capacity), range: [0, 1]}
  v1: {rate: (r1 * current - v1) / tau1, initial: 0, unit: V}
  v2: {rate: (r2 * current - v2) / tau2, initial: 0, unit: V}

outputs:
  voltage:
    model: ocv(soc) - r0 * current - v1 - v2
    unit: V
    noise: 0.01       # one standard deviation, the model's own error included

observer:
  method: hybrid
  decay: 0.0005       # 1/s: the error shrinks at least this fast; slower forgives more model error
  acquire: 0.005      # a faster rate for 3/acquire seconds after each start

cell:
  empty_voltage: 3.0
  full_voltage: 4.18
  max_discharge: 10   # amperes
  max_charge: 3

life: {}              # an interval for each soc, health, and the current sensor's offset
gauge: {horizon: 10}  # seconds for which a current limit holds
