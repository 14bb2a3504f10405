# Panasonic 18650PF from -20 to 25 °C. Fitted to the data of P. Kollmeyer, University of
# Wisconsin-Madison, doi:10.17632/wykht8y7tg.1. docs/accuracy.md has its scores.
#
# A cell of 2.997 Ah. This command fitted it, and would replace any edits:
#   obsgen fit --ocv ocv_c20_25C.csv hppc_25C.csv hppc_0C.csv drive_cycle1_25C.csv
#   drive_hwfet_10C.csv drive_udds_0C.csv drive_la92_n10C.csv drive_hwfet_n20C.csv
#   cycle_with_charge_0C.csv
# What the data do not pin down:
# - The logs span -18 to 30 °C; beyond that, Arrhenius's law is a guess.
# - The slow test lies +32 mV from the model, which is worth 4 points of SoC. The cell may have
#   changed between the tests; model_error allows for it.
# - tau1 is as short as the logs' spacing can show.
# - Held at the limit for time constants: tau4. The cell has slower dynamics, which an estimator
#   that starts under load could not tell from SoC.
# - Uncertain by more than half: r3 at SoC 0.15, 0.2. Longer or stronger pulses there would help.
version: 1
package: panasonicfitted
period: 1

constants:
  capacity: 2.997 * 3600 # ampere-seconds
  tau1: 0.5 # seconds
  tau2: 23.4 # seconds
  tau3: 130 # seconds
  tau4: 300 # seconds
  width: 0.0399 # the SoC that takes h from 0 to 1
  rest_current: 0.02 # amperes: any less may be the sensor's offset, and leaves h alone

functions:
  ocv(s): # volts at rest
    at: [0, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.065, 0.075, 0.1, 0.11, 0.15, 0.17, 0.2, 0.23,
         0.25, 0.28, 0.3, 0.35, 0.4, 0.45, 0.5, 0.525, 0.55, 0.58, 0.6, 0.65, 0.7, 0.75, 0.78, 0.8,
         0.85, 0.9, 0.95, 0.965, 0.98, 0.99, 1]
    values: [2.8612, 2.8859, 2.9958, 3.0975, 3.1721, 3.2261, 3.2598, 3.2819, 3.2914, 3.3247, 3.344,
             3.3715, 3.3923, 3.4361, 3.4734, 3.4969, 3.5252, 3.5409, 3.5682, 3.5962, 3.6281, 3.66,
             3.682, 3.7049, 3.7307, 3.7486, 3.8018, 3.8505, 3.8966, 3.9202, 3.9398, 3.993, 4.0543,
             4.1023, 4.1131, 4.129, 4.1463, 4.1756]
  r0(s): # ohms in series, at 25 °C
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.03084, 0.03109, 0.04271, 0.04421, 0.03892, 0.03101, 0.03101, 0.03081, 0.02937,
             0.0302, 0.03151, 0.03404, 0.03434, 0.03528]
  r1(s): # ohms of RC pair 1, at 25 °C, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.08048, 0.08049, 0.0805, 0.05999, 0.03098, 0.01303, 0.00393, 0.00157, 0.00102,
             0.00114, 0.00169, 0.00235, 0.00297, 0.00494]
  r1_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.00456, 0.00459, 0.00469, 0.00491, 0.00571, 0.00476, 0.00164, 0, 0.00005, 0.00161,
             0.00285, 0.00763, 0.00542, 0.00728]
  r2(s): # ohms of RC pair 2, at 25 °C, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.08777, 0.08778, 0.0878, 0.05248, 0.01424, 0.00879, 0.01109, 0.01058, 0.01208,
             0.01567, 0.01524, 0.01502, 0.01568, 0.01584]
  r2_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.01155, 0.01156, 0.01159, 0.01168, 0.01192, 0.01192, 0.00507, 0.00901, 0.01529,
             0.01908, 0.02463, 0.02343, 0.02269, 0.0191]
  r3(s): # ohms of RC pair 3, at 25 °C
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.01323, 0.01176, 0.00776, 0.0071, 0.0071, 0.00966, 0.01406, 0.01405, 0.0085, 0.00239,
             0.00045, 0.00017, 0.00008, 0]
  r4(s): # ohms of RC pair 4, at 25 °C, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.04334, 0.04334, 0.04335, 0.03329, 0.02021, 0.02021, 0.01144, 0.00555, 0.0075,
             0.01099, 0.01413, 0.01335, 0.01204, 0.00629]
  r4_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.00155, 0.0014, 0.00095, 0.0001, 0, 0, 0, 0.00268, 0.01382, 0.02034, 0.02353, 0.04215,
             0.08367, 0.1542]
  hysteresis(s): # volts above the OCV after a charge, and below it after a discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.03155, 0.03392, 0.03992, 0.01752, 0.01143, 0.01143, 0.01008, 0.00916, 0.0077,
             0.00296, 0.00077, 0.00247, 0.00275, 0]
  rest_error(s): # volts by which the model may miss at rest
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.17, 0.18, 0.16, 0.051, 0.047, 0.047, 0.038, 0.032, 0.037, 0.028, 0.021, 0.016, 0.018,
             0.021]
  load_error(s): # the share of the drop by which it may miss besides
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.6, 0.6, 0.6, 0.6, 0.6, 0.89, 0.4, 0.4, 0.21, 0.2, 0.21, 0.21, 0.22, 0.51]
  cold_error(s): # and the volts for each kelvin below 25 °C
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.0521, 0.0521, 0.0521, 0.0521, 0.0362, 0.00145, 0.00062, 0.00041, 0.00021, 0, 0.00012,
             0.00044, 0.00011, 0]
  # Arrhenius: the factor on a value at 25 °C, for an activation temperature in kelvin.
  cold(activation): exp(activation * (1 / (tempered + 273.15) - 1 / 298.15))
  # Butler-Volmer: linear in the current below the knee, and logarithmic above.
  bend(i, knee): knee * asinh(i / knee)

let:
  # Below the coldest log the law would overshoot, so a degree there counts for less.
  tempered: temperature + 0.2 * max(0, -18 - temperature)
  v0: r0(soc) * current * (0.60 + 0.40 * cold(4050))
  x1: bend(i1 * cold(8490), 15.3)
  v1: r1(soc) * max(x1, 0) + r1_charge(soc) * min(x1, 0)
  x2: i2 * (0.61 + 0.39 * cold(2990))
  v2: r2(soc) * max(x2, 0) + r2_charge(soc) * min(x2, 0)
  v3: r3(soc) * i3 * (0.63 + 0.37 * cold(7020))
  x4: bend(i4 * (0.20 + 0.80 * cold(9000)), 3.07)
  v4: r4(soc) * max(x4, 0) + r4_charge(soc) * min(x4, 0)
  vh: hysteresis(soc) * h
  drop: v0 + v1 + v2 + v3 + v4 # the volts that the load takes
  flow: if(abs(current) > rest_current, current, 0)

inputs: # discharge is positive
  current: {unit: A, range: [-60, 60], noise: 0.03}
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
  voltage: {model: ocv(soc) + vh - drop, unit: V, range: [1.4, 5.4], noise: 0.054}

observer:
  method: hybrid
  open_loop: [i1, i2, i3, i4, h] # only soc is corrected
  acquire: 0.0033 # per second, after each start
  acquire_for: 900 # seconds, in which the RC pairs settle too
  decay: 0.00043 # from then on: more for a poor current sensor, less for a poor model
  weight: 1 / (1 + (drop / 0.049)^2) # the model errs most under load

cell: # the limits of one cell
  empty_voltage: 2.5 # volts at which a discharge must stop
  full_voltage: 4.2 # volts that a charger holds
  taper_current: 0.05 # amperes at which that charge ends

life: # the interval around SoC, health, and the current sensor's offset
  # The volts within which the model holds for 95 % of the time, on runs that it was not fitted on.
  # It grows beyond the currents and temperatures that the logs reached.
  model_error: rest_error(soc)
    + load_error(soc) * abs(drop)
    + cold_error(soc) * max(25 - temperature, 0)
    + 0.026 * max(abs(current) - 9.8, 0) * abs(drop)
    + 0.02 * max(max(-18 - temperature, temperature - 30), 0) * abs(drop)
    + hysteresis(soc) * (1 - abs(h))

gauge: {} # the level to show, and the time and power left
