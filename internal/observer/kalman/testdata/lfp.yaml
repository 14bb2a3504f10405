# An LFP cell whose model has no charge branch, and a period that keeps a slow cycle quick to run.
# Fitted to the A123 26650 data of A. Kawakita de Souza, UCCS, doi:10.17632/p8kf893yv3.1 (CC BY 4.0).
version: 1
package: a123
period: 8

constants:
  capacity: 2.578 * 3600 # ampere-seconds
  r0: 0.01042 # ohms in series, at 25 °C
  tau1: 1.66 # seconds
  tau2: 20.4 # seconds
  tau3: 195 # seconds
  tau4: 300 # seconds
  width: 0.0202 # the SoC that takes h from 0 to 1

functions:
  ocv(s): # volts at rest
    at: [0, 0.005, 0.01, 0.03, 0.05, 0.07, 0.085, 0.1, 0.12, 0.15, 0.16, 0.18, 0.2, 0.25, 0.3, 0.35,
         0.38, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.675, 0.7, 0.75, 0.775, 0.8, 0.85, 0.9, 0.95,
         0.965, 0.975, 0.99, 0.995, 1]
    values: [2.4709, 2.5692, 2.6675, 2.9198, 3.0376, 3.1162, 3.1571, 3.172, 3.1789, 3.1864, 3.1889,
             3.1981, 3.2073, 3.2312, 3.2491, 3.2676, 3.2765, 3.2818, 3.2876, 3.2917, 3.2948, 3.2984,
             3.2999, 3.3011, 3.3038, 3.3183, 3.3243, 3.3289, 3.3311, 3.3332, 3.3376, 3.3396, 3.3438,
             3.3849, 3.4345, 3.5328]
  r1(s): # ohms of RC pair 1, at 25 °C
    at: [0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.00312, 0.00315, 0.00248, 0.00192, 0.00151, 0.00101, 0.00051, 0.00009, 0.00164]
  r2(s): # ohms of RC pair 2, at 25 °C
    at: [0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.02018, 0.02032, 0.01594, 0.01241, 0.01042, 0.00882, 0.01253, 0.01259, 0.01366]
  r3(s): # ohms of RC pair 3
    at: [0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.01143, 0.01177, 0.02151, 0.02358, 0.02462, 0.01928, 0.00523, 0.00437, 0.00324]
  r4(s): # ohms of RC pair 4, at 25 °C
    at: [0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.00778, 0.00797, 0.0068, 0.00262, 0.00374, 0.00126, 0.00408, 0.00309, 0.00328]
  hysteresis(s): # volts above the OCV after a charge, and below it after a discharge
    at: [0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0, 0, 0, 0.00697, 0.01359, 0.00638, 0.00269, 0.00229]
  # Arrhenius: the factor on a value at 25 °C, for an activation temperature in kelvin.
  cold(activation): exp(activation * (1 / (tempered + 273.15) - 1 / 298.15))
  # Butler-Volmer: linear in the current below the knee, and logarithmic above.
  bend(i, knee): knee * ln(i / knee + sqrt(1 + (i / knee)^2))

let:
  # Below the coldest log the law would overshoot, so a degree there counts for less.
  tempered: temperature + 0.2 * max(0, 5 - temperature)
  v0: r0 * bend(current * (0.82 + 0.18 * cold(7620)), 11.7)
  v1: r1(soc) * bend(i1 * cold(4800), 4.12)
  v2: r2(soc) * bend(i2 * (0.37 + 0.63 * cold(4080)), 1.29)
  v3: r3(soc) * bend(i3, 6.02)
  v4: r4(soc) * bend(i4 * cold(12000), 2.51)
  vh: hysteresis(soc) * h * cold(2200)
  drop: v0 + v1 + v2 + v3 + v4 # the volts that the load takes

inputs:
  current: {unit: A, range: [-60, 60], noise: 0.026}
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
  voltage: {model: ocv(soc) + vh - drop, unit: V, range: [1.2, 4.6], noise: 0.02}
