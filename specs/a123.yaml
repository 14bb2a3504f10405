# A123 26650, an LFP cell, from 5 to 45 °C. Fitted to the data of A. Kawakita de Souza, UCCS,
# doi:10.17632/p8kf893yv3.1 (CC BY 4.0). docs/accuracy.md has its scores.
#
# A cell of 2.578 Ah. This command fitted it, and would replace any edits:
#   obsgen fit --ocv ocv_c30_charge_25C.csv --ocv ocv_c30_charge_45C.csv --ocv ocv_c30_charge_5C.csv
#   --ocv ocv_c30_discharge_25C.csv --ocv ocv_c30_discharge_45C.csv --ocv ocv_c30_discharge_5C.csv
#   dyn10_45C_dischargepos.csv dyn10_5C_dischargepos.csv dyn20_25C_dischargepos.csv
#   pulse_periodic_25C.csv charge_1c_25C.csv
# What the data do not pin down:
# - The logs span 5 to 45 °C; beyond that, Arrhenius's law is a guess.
# - The slow test lies +5 mV from the model, which is worth 3 points of SoC. The cell may have
#   changed between the tests; model_error allows for it.
# - Held at the limit for time constants: tau4. The cell has slower dynamics, which an estimator
#   that starts under load could not tell from SoC.
# - Uncertain by more than half: r1 at SoC 0.9, 0.95; r2 at SoC 0.95; r3 at SoC 0.15, 0.2, 0.6, 0.9,
#   0.95. Longer or stronger pulses there would help.
version: 1
package: a123
period: 1

constants:
  capacity: 2.578 * 3600 # ampere-seconds
  r0: 0.00845 # ohms in series, at 25 °C, on discharge
  r0_charge: 0.00957 # the same on charge
  tau1: 1.42 # seconds
  tau2: 21.7 # seconds
  tau3: 165 # seconds
  tau4: 300 # seconds
  width: 0.0252 # the SoC that takes h from 0 to 1
  rest_current: 0.017 # amperes: any less may be the sensor's offset, and leaves h alone

functions:
  ocv(s): # volts at rest
    at: [0, 0.005, 0.01, 0.02, 0.035, 0.05, 0.07, 0.085, 0.1, 0.12, 0.15, 0.16, 0.18, 0.2, 0.25,
         0.3, 0.35, 0.38, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.675, 0.7, 0.75, 0.775, 0.8, 0.85, 0.9,
         0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 1]
    values: [2.3656, 2.4639, 2.5622, 2.7588, 2.9362, 3.0285, 3.1164, 3.1694, 3.1945, 3.2037, 3.2105,
             3.2126, 3.219, 3.2282, 3.2544, 3.2731, 3.2839, 3.29, 3.294, 3.2969, 3.2995, 3.3012,
             3.303, 3.3072, 3.3093, 3.3121, 3.328, 3.3346, 3.34, 3.3421, 3.3448, 3.3487, 3.3553,
             3.3619, 3.3685, 3.4115, 3.4769, 3.5716]
  r1(s): # ohms of RC pair 1, at 25 °C, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.00811, 0.00811, 0.00811, 0.00812, 0.00812, 0.00691, 0.00636, 0.00413, 0.00399,
             0.00417, 0.00478, 0.00526, 0.00526, 0.00569]
  r1_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.00307, 0.00302, 0.00286, 0.00263, 0.00301, 0.00364, 0.00204, 0.00204, 0.00083,
             0.00215, 0.00215, 0.00995, 0.03151, 0.03151]
  r2(s): # ohms of RC pair 2, at 25 °C, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.01873, 0.01873, 0.01874, 0.01874, 0.01892, 0.0161, 0.01133, 0.01133, 0.00938,
             0.01032, 0.01032, 0.01, 0.01, 0.01033]
  r2_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.00576, 0.00567, 0.00541, 0.00487, 0.00484, 0.00525, 0.00553, 0.00553, 0.00553,
             0.00942, 0.00942, 0.01539, 0.02066, 0.02066]
  r3(s): # ohms of RC pair 3, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.01414, 0.01414, 0.01415, 0.01415, 0.01376, 0.01297, 0.01132, 0.01132, 0.00197,
             0.00197, 0.00197, 0.00116, 0.00116, 0.00123]
  r3_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.00231, 0.00217, 0.00174, 0.00069, 0, 0, 0, 0, 0.00445, 0.00445, 0.00445, 0.01554,
             0.04027, 0.06082]
  r4(s): # ohms of RC pair 4, at 25 °C, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.03143, 0.03144, 0.03144, 0.03145, 0.0314, 0.02388, 0.0152, 0.01924, 0.01807, 0.02118,
             0.01708, 0.01556, 0.01556, 0.01564]
  r4_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.01078, 0.01071, 0.0105, 0.00999, 0.0096, 0.00945, 0.00918, 0.00982, 0.01229, 0.01558,
             0.0205, 0.02933, 0.06265, 0.1176]
  hysteresis(s): # volts above the OCV after a charge, and below it after a discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.01645, 0.01633, 0.01674, 0.01852, 0.01792, 0.02024, 0.02619, 0.01823, 0.01823,
             0.01496, 0.01462, 0.01573, 0.0286, 0.0281]
  rest_error(s): # volts by which the model may miss at rest
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.22, 0.22, 0.21, 0.045, 0.013, 0.016, 0.014, 0.016, 0.017, 0.014, 0.014, 0.034, 0.043,
             0.073]
  load_error(s): # the share of the drop by which it may miss besides
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.33, 0.2, 0.2, 0.2, 0.2]
  cold_error(s): # and the volts for each kelvin below 25 °C
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.00002, 0.00002, 0.00002, 0.00002, 0.00002, 0, 0, 0, 0, 0, 0, 0.00008, 0.00245,
             0.00263]
  # Arrhenius: the factor on a value at 25 °C, for an activation temperature in kelvin.
  cold(activation): exp(activation * (1 / (tempered + 273.15) - 1 / 298.15))
  # Butler-Volmer: linear in the current below the knee, and logarithmic above.
  bend(i, knee): knee * asinh(i / knee)

let:
  # Below the coldest log the law would overshoot, so a degree there counts for less.
  tempered: temperature + 0.2 * max(0, 5 - temperature)
  x0: current * (0.50 + 0.50 * cold(5440))
  v0: r0 * max(x0, 0) + r0_charge * min(x0, 0)
  x1: bend(i1 * (0.17 + 0.83 * cold(660)), 1.05)
  v1: r1(soc) * max(x1, 0) + r1_charge(soc) * min(x1, 0)
  x2: bend(i2 * (0.39 + 0.61 * cold(4980)), 1.2)
  v2: r2(soc) * max(x2, 0) + r2_charge(soc) * min(x2, 0)
  v3: r3(soc) * max(i3, 0) + r3_charge(soc) * min(i3, 0)
  x4: bend(i4 * (0.01 + 0.99 * cold(9000)), 0.43)
  v4: r4(soc) * max(x4, 0) + r4_charge(soc) * min(x4, 0)
  vh: hysteresis(soc) * h
  drop: v0 + v1 + v2 + v3 + v4 # the volts that the load takes
  flow: if(abs(current) > rest_current, current, 0)

inputs: # discharge is positive
  current: {unit: A, range: [-60, 60], noise: 0.026}
  temperature: {unit: °C, range: [-50, 100]}

states:
  soc: {rate: -current / capacity, range: [0, 1]}
  # The current through the resistor of each RC pair.
  i1: {rate: (current - i1) / tau1, initial: 0, unit: A}
  i2: {rate: (current - i2) / tau2, initial: 0, unit: A}
  i3: {rate: (current - i3) / tau3, initial: 0, unit: A}
  i4: {rate: (current - i4) / tau4, initial: 0, unit: A}
  # Hysteresis follows the charge until it meets an end of its range. Most cells were last discharged.
  h: {rate: -flow / (width * capacity), range: [-1, 1], initial: -0.5}

outputs: # each noise comes from the residuals, and so includes the model's error
  voltage: {model: ocv(soc) + vh - drop, unit: V, range: [1.2, 4.6], noise: 0.02}

observer:
  method: hybrid
  open_loop: [i1, i2, i3, i4, h] # only soc is corrected
  acquire: 0.0014 # per second, after each start
  acquire_for: 1000 # seconds, in which the RC pairs settle too
  decay: 0.000047 # from then on: more for a poor current sensor, less for a poor model
  weight: 1 / (1 + (drop / 0.044)^2) # the model errs most under load

cell: # the limits of one cell
  empty_voltage: 2 # volts at which a discharge must stop
  full_voltage: 3.6 # volts that a charger holds
  taper_current: 0.13 # amperes at which that charge ends

life: # the interval around SoC, health, and the current sensor's offset
  # The volts within which the model holds for 95 % of the time, on runs that it was not fitted on.
  # It grows beyond the currents and temperatures that the logs reached.
  model_error: rest_error(soc)
    + load_error(soc) * abs(drop)
    + cold_error(soc) * max(25 - temperature, 0)
    + 0.013 * max(abs(current) - 20, 0) * abs(drop)
    + 0.02 * max(max(5 - temperature, temperature - 45), 0) * abs(drop)
    + hysteresis(soc) * (1 - abs(h))

gauge: {} # the level to show, and the time and power left
