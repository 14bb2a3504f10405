# Panasonic 18650PF from -20 to 25 °C. Fitted to the data of P. Kollmeyer, University of
# Wisconsin-Madison, doi:10.17632/wykht8y7tg.1. docs/accuracy.md has its scores.
#
# A cell of 2.997 Ah. This command fitted it, and would replace any edits:
#   obsgen fit --ocv ocv_c20_25C.csv hppc_25C.csv hppc_0C.csv drive_cycle1_25C.csv
#   drive_hwfet_10C.csv drive_udds_0C.csv drive_la92_n10C.csv drive_hwfet_n20C.csv
# What the data do not pin down:
# - The logs span -18 to 30 °C; beyond that, Arrhenius's law is a guess.
# - The slow charge is +26 mV from the model, worth 3 points of SoC during a long charge.
# - Uncertain by more than half: r0 at SoC 0.05; r1 at SoC 0.05, 0.1; r2 at SoC 0.05; r3 at SoC
#   0.05, 0.1, 0.15, 0.2; r4 at SoC 0.05, 0.1, 0.15, 1. Longer or stronger pulses there would help.
version: 1
package: panasonicfitted
period: 1

constants:
  capacity: 2.997 * 3600 # ampere-seconds
  tau1: 0.683 # seconds
  tau2: 25.6 # seconds
  tau3: 225 # seconds
  tau4: 234 # seconds
  width: 0.0247 # the SoC that takes h from 0 to 1

functions:
  ocv(s): # volts at rest
    at: [0, 0.005, 0.01, 0.015, 0.03, 0.04, 0.05, 0.065, 0.075, 0.1, 0.15, 0.17, 0.2, 0.23, 0.25,
         0.28, 0.3, 0.35, 0.4, 0.45, 0.5, 0.525, 0.55, 0.58, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9,
         0.95, 0.975, 0.99, 1]
    values: [2.6669, 2.7769, 2.8869, 2.9617, 3.1111, 3.1713, 3.2069, 3.2354, 3.2497, 3.2833, 3.3631,
             3.3914, 3.4359, 3.4754, 3.4983, 3.5277, 3.5427, 3.5693, 3.5968, 3.6298, 3.664, 3.6852,
             3.7097, 3.7402, 3.7594, 3.8098, 3.8573, 3.8982, 3.9424, 3.9976, 4.0583, 4.1029, 4.1268,
             4.1512, 4.1735]
  r0(s): # ohms in series, at 25 °C
    at: [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.08037, 0.06548, 0.04279, 0.03086, 0.03157, 0.03156, 0.02997, 0.03125, 0.03269,
             0.03615]
  r1(s): # ohms of RC pair 1, at 25 °C
    at: [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.04274, 0.02724, 0.02565, 0.01287, 0.0037, 0.00136, 0.00094, 0.00098, 0.0014, 0.00363]
  r2(s): # ohms of RC pair 2, at 25 °C
    at: [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.07623, 0.06071, 0.01553, 0.01055, 0.01209, 0.01294, 0.01547, 0.01943, 0.01702,
             0.01612]
  r3(s): # ohms of RC pair 3, at 25 °C
    at: [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.02797, 0.02187, 0.01917, 0.00976, 0, 0, 0, 0.00655, 0.01013, 0.00926]
  r4(s): # ohms of RC pair 4, at 25 °C
    at: [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.01579, 0.00933, 0.00453, 0.02021, 0.03228, 0.02272, 0.017, 0.00455, 0, 0]
  hysteresis(s): # volts above the OCV after a charge, and below it after a discharge
    at: [0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.00173, 0, 0.01271, 0.00663, 0.01113, 0.00479, 0.00479, 0]
  # Arrhenius: the factor on a value at 25 °C, for an activation temperature in kelvin.
  cold(activation): exp(activation * (1 / (tempered + 273.15) - 1 / 298.15))
  # Butler-Volmer: linear in the current below the knee, and logarithmic above.
  bend(i, knee): knee * ln(i / knee + sqrt(1 + (i / knee)^2))

let:
  # Below the coldest log the law would overshoot, so a degree there counts for less.
  tempered: temperature + 0.2 * max(0, -19 - temperature)
  v0: r0(soc) * bend(current * (0.47 + 0.53 * cold(3600)), 32)
  v1: r1(soc) * bend(i1 * cold(8030), 17.3)
  v2: r2(soc) * bend(i2 * (0.82 + 0.18 * cold(4050)), 8.04)
  v3: r3(soc) * bend(i3 * (0.23 + 0.77 * cold(9970)), 3.5)
  v4: r4(soc) * bend(i4 * (0.56 + 0.44 * cold(6050)), 10.9)
  vh: hysteresis(soc) * h * cold(3910)
  drop: v0 + v1 + v2 + v3 + v4 # the volts that the load takes

inputs:
  current: {unit: A, range: [-60, 60], noise: 0.03}
  temperature: {unit: °C, range: [-50, 100]}

states:
  soc: {rate: -current / capacity, range: [0, 1]}
  # The current through the resistor of each RC pair.
  i1: {rate: (current - i1) / tau1, initial: 0, unit: A}
  i2: {rate: (current - i2) / tau2, initial: 0, unit: A}
  i3: {rate: (current - i3) / tau3, initial: 0, unit: A}
  i4: {rate: (current - i4) / tau4, initial: 0, unit: A}
  # Hysteresis follows the charge until it meets an end of its range.
  h: {rate: -current / (width * capacity), range: [-1, 1], initial: 0}

outputs: # each noise comes from the residuals, and so includes the model's error
  voltage: {model: ocv(soc) + vh - drop, unit: V, range: [1.3, 5.4], noise: 0.025}

observer:
  method: hybrid
  open_loop: [i1, i2, i3, i4, h] # only soc is corrected
  acquire: 0.0081 # per second, after each start
  acquire_for: 700 # seconds, in which the RC pairs settle too
  decay: 0.0011 # from then on: more for a poor current sensor, less for a poor model
  weight: 1 / (1 + (drop / 0.049)^2) # the model errs most under load
