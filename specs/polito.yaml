# A prismatic LFP cell at 20 °C, with its thickness measured. Fitted to the data of D. Clerici,
# Politecnico di Torino, github.com/Poli-ON/POLISOC (BSD-3). docs/accuracy.md has its scores.
#
# A cell of 24.11 Ah. This command fitted it, and would replace any edits:
#   obsgen fit --ocv table_ocv_expansion.csv --capacity 24.11 drive_dst_20C_1.csv
# What the data do not pin down:
# - The logs, at about 21 °C, show no effect of temperature. Add a cold one if the cell will be
#   cold.
# - Hysteresis is not measured, so SoC may read wrong after a change of direction. Give both a slow
#   charge and a slow discharge.
# - Uncertain by more than half: r0 at SoC 0; r1 at SoC 0; r3 at SoC 0, 0.05. Longer or stronger
#   pulses there would help.
version: 1
package: polito
period: 1

constants:
  capacity: 24.11 * 3600 # ampere-seconds
  r2: 0.001043 # ohms of RC pair 2
  tau1: 4.33 # seconds
  tau2: 20.2 # seconds
  tau3: 77.5 # seconds

functions:
  ocv(s): # volts at rest
    at: [0, 0.01, 0.03, 0.05, 0.06, 0.07, 0.085, 0.1, 0.125, 0.15, 0.175, 0.2, 0.23, 0.25, 0.26,
         0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.625, 0.65, 0.68, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95,
         0.97, 0.975, 0.99, 0.995, 1]
    values: [2.6848, 2.8681, 3.0417, 3.1358, 3.1698, 3.1913, 3.2001, 3.2034, 3.2105, 3.2185, 3.2313,
             3.2417, 3.2507, 3.2559, 3.2582, 3.266, 3.272, 3.2762, 3.2787, 3.2805, 3.2822, 3.2844,
             3.2877, 3.2915, 3.2977, 3.3022, 3.3117, 3.3197, 3.3205, 3.3214, 3.3222, 3.3241, 3.3258,
             3.3423, 3.3774, 3.4636]
  r0(s): # ohms in series
    at: [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.002411, 0.003072, 0.003109, 0.002933, 0.002954, 0.002879, 0.002827, 0.002694,
             0.002647, 0.002632, 0.002709]
  r1(s): # ohms of RC pair 1
    at: [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0.000756, 0.001918, 0.000998, 0.000806, 0.000598, 0.000458, 0.000396, 0.000346,
             0.000339, 0.000393, 0.000145]
  r3(s): # ohms of RC pair 3
    at: [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1]
    values: [0, 0.00116, 0.001492, 0.000824, 0.001115, 0.001173, 0.001042, 0.000493, 0.001269,
             0.000642, 0.000867]
  expansion_at(s): # um at rest
    at: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8,
         0.85, 0.9, 0.95, 1]
    values: [-3, 25.1, 50.5, 73.8, 93.6, 111.5, 119, 119.4, 116.4, 111.5, 105.7, 100.5, 97.7, 98.7,
             104.9, 114.3, 124.7, 136, 147.4, 160.8, 173.6]
  # Butler-Volmer: linear in the current below the knee, and logarithmic above.
  bend(i, knee): knee * ln(i / knee + sqrt(1 + (i / knee)^2))

let:
  v0: r0(soc) * bend(current, 256)
  v1: r1(soc) * bend(i1, 65.5)
  v2: r2 * bend(i2, 15.8)
  v3: r3(soc) * bend(i3, 59.8)
  drop: v0 + v1 + v2 + v3 # the volts that the load takes

inputs:
  current: {unit: A, range: [-480, 480], noise: 0.24}

states:
  soc: {rate: -current / capacity, range: [0, 1]}
  # The current through the resistor of each RC pair.
  i1: {rate: (current - i1) / tau1, initial: 0, unit: A}
  i2: {rate: (current - i2) / tau2, initial: 0, unit: A}
  i3: {rate: (current - i3) / tau3, initial: 0, unit: A}

outputs: # each noise comes from the residuals, and so includes the model's error
  voltage: {model: ocv(soc) - drop, unit: V, range: [1.3, 4.5], noise: 0.022}
  expansion: {model: expansion_at(soc), unit: "um", noise: 11}

observer:
  method: hybrid
  open_loop: [i1, i2, i3] # only soc is corrected
  acquire: 0.0013 # per second, after each start
  acquire_for: 1000 # seconds, in which the RC pairs settle too
  decay: 0.000037 # from then on: more for a poor current sensor, less for a poor model
  weight: 1 / (1 + (drop / 0.044)^2) # the model errs most under load
  overlap: 0.02
  regions: # an output is left out where it turns or is flat
    - {range: [0, 0.27], outputs: [voltage, expansion], decay: 0.00082}
    - {range: [0.27, 0.38], outputs: [voltage], decay: 0.00011}
    - {range: [0.38, 0.57], outputs: [voltage, expansion], decay: 0.00027}
    - {range: [0.57, 0.68], outputs: [voltage], decay: 0.000078}
    - {range: [0.68, 1], outputs: [voltage, expansion], decay: 0.00057}
