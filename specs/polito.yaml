# A prismatic LFP cell at 20 °C, with its thickness measured. Fitted to the data of D. Clerici,
# Politecnico di Torino, github.com/Poli-ON/POLISOC (BSD-3). docs/accuracy.md has its scores.
#
# A cell of 24.11 Ah. This command fitted it, and would replace any edits:
#   obsgen fit --ocv table_ocv_expansion.csv --capacity 24.11 drive_dst_20C_1.csv
# What the data do not pin down:
# - The logs, at about 21 °C, show no effect of temperature. Add a cold one if the cell will be
#   cold.
# - No test has a long charge, so the hysteresis and the resistance to charge are not known. The
#   estimator only counts during a charge, and its interval is wide then and for a while after. Add
#   a slow charge to --ocv, and a log of a usual charge.
# - The slow test lies +20 mV from the model, which is worth 15 points of SoC. The cell may have
#   changed between the tests; model_error allows for it.
# - tau1 is as short as the logs' spacing can show.
version: 1
package: polito
period: 1

constants:
  capacity: 24.11 * 3600 # ampere-seconds
  r3: 0.000977 # ohms of RC pair 3
  tau1: 0.5 # seconds
  tau2: 8.23 # seconds
  tau3: 34.3 # seconds
  tau4: 67.7 # seconds
  width: 0.05 # the SoC that takes charged from 0 to 1
  rest_current: 0.16 # amperes: any less may be the sensor's offset, and leaves charged alone

functions:
  ocv(s): # volts at rest
    at: [0, 0.005, 0.01, 0.02, 0.035, 0.05, 0.06, 0.065, 0.07, 0.075, 0.085, 0.1, 0.125, 0.15,
         0.175, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.625, 0.65, 0.68, 0.7, 0.75, 0.8,
         0.85, 0.9, 0.95, 0.97, 0.98, 0.99, 0.995, 1]
    values: [2.8766, 2.9755, 3.0534, 3.1668, 3.189, 3.1901, 3.1905, 3.1907, 3.1925, 3.1935, 3.1962,
             3.1968, 3.209, 3.2205, 3.2319, 3.2414, 3.2557, 3.2653, 3.2715, 3.2758, 3.2784, 3.2804,
             3.2823, 3.2843, 3.288, 3.2919, 3.2971, 3.3018, 3.3111, 3.3191, 3.3202, 3.3211, 3.3221,
             3.3225, 3.3227, 3.3271, 3.3502, 3.4469]
  r0(s): # ohms in series, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.002833, 0.002902, 0.002902, 0.002811, 0.002759, 0.002765, 0.00272, 0.002708,
             0.002609, 0.002568, 0.002568, 0.002563, 0.002563, 0.002636]
  r0_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.003012, 0.003016, 0.002971, 0.002944, 0.002881, 0.002851, 0.002802, 0.002813,
             0.002737, 0.00268, 0.00268, 0.00268, 0.002867, 0.002867]
  r1(s): # ohms of RC pair 1, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.002144, 0.001099, 0.001099, 0.00066, 0.000488, 0.000391, 0.000298, 0.000221, 0.00016,
             0.000141, 0.000141, 0.000141, 0.000141, 0.000242]
  r1_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.000273, 0.000273, 0.000273, 0.000273, 0.000182, 0.000163, 0.000166, 0.000032, 0, 0,
             0, 0, 0, 0]
  r2(s): # ohms of RC pair 2, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.003222, 0.002693, 0.002458, 0.001138, 0.000999, 0.000829, 0.000704, 0.000681,
             0.000637, 0.000641, 0.000641, 0.000609, 0.000597, 0.000665]
  r2_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.000952, 0.000956, 0.000956, 0.000956, 0.000737, 0.000627, 0.000426, 0.000361,
             0.000361, 0.000361, 0.000815, 0.000815, 0.001097, 0.001097]
  r4(s): # ohms of RC pair 4, on discharge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.000278, 0.006499, 0.000856, 0.000615, 0.000645, 0.000763, 0.000841, 0.00073,
             0.000266, 0.000931, 0.000441, 0.000441, 0.000441, 0.000441]
  r4_charge(s): # the same on charge
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.000791, 0.000791, 0.000791, 0.000791, 0.000784, 0.000775, 0.000751, 0.000751,
             0.000751, 0.000763, 0.000763, 0.000763, 0.000763, 0.000763]
  rest_error(s): # volts by which the model may miss at rest
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.071, 0.059, 0.04, 0.014, 0.014, 0.013, 0.019, 0.019, 0.029, 0.029, 0.021, 0.025,
             0.028, 0.054]
  load_error(s): # the share of the drop by which it may miss besides
    at: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1]
    values: [0.2, 0.2, 0.23, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2]
  expansion_at(s): # um at rest
    at: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8,
         0.85, 0.9, 0.95, 1]
    values: [-3, 25.1, 50.5, 73.8, 93.6, 111.5, 119, 119.4, 116.4, 111.5, 105.7, 100.5, 97.7, 98.7,
             104.9, 114.3, 124.7, 136, 147.4, 160.8, 173.5]
  # Butler-Volmer: linear in the current below the knee, and logarithmic above.
  bend(i, knee): knee * asinh(i / knee)

let:
  v0: r0(soc) * max(current, 0) + r0_charge(soc) * min(current, 0)
  x1: bend(i1, 39)
  v1: r1(soc) * max(x1, 0) + r1_charge(soc) * min(x1, 0)
  x2: bend(i2, 32.5)
  v2: r2(soc) * max(x2, 0) + r2_charge(soc) * min(x2, 0)
  v3: r3 * bend(i3, 11.5)
  v4: r4(soc) * max(i4, 0) + r4_charge(soc) * min(i4, 0)
  drop: v0 + v1 + v2 + v3 + v4 # the volts that the load takes
  flow: if(abs(current) > rest_current, current, 0)
  # No test had a long charge. This is how far the voltage may be off during one, and after it.
  unmeasured: charged * if(flow < 0, 0.13, 0.049)

inputs: # discharge is positive
  current: {unit: A, range: [-480, 480], noise: 0.24}

states:
  soc: {rate: -current / capacity, range: [0, 1]}
  # The current through the resistor of each RC pair.
  i1: {rate: (current - i1) / tau1, initial: 0, unit: A}
  i2: {rate: (current - i2) / tau2, initial: 0, unit: A}
  i3: {rate: (current - i3) / tau3, initial: 0, unit: A}
  i4: {rate: (current - i4) / tau4, initial: 0, unit: A}
  # A charge takes this to 1, and a discharge back to 0.
  charged: {rate: -flow / (width * capacity), range: [0, 1], initial: 0}

outputs: # each noise comes from the residuals, and so includes the model's error
  voltage: {model: ocv(soc) - drop, unit: V, range: [1.4, 4.5], noise: 0.02}
  expansion: {model: expansion_at(soc), unit: "um", noise: 11}

observer:
  method: hybrid
  open_loop: [i1, i2, i3, i4, charged] # only soc is corrected
  acquire: 0.0012 # per second, after each start
  acquire_for: 1000 # seconds, in which the RC pairs settle too
  decay: 0.000036 # from then on: more for a poor current sensor, less for a poor model
  weight: 1 / (1 + (drop / 0.045)^2) # the model errs most under load
  overlap: 0.02
  regions: # an output is left out where it turns or is flat
    - {range: [0, 0.27], outputs: [voltage, expansion], decay: 0.00054}
    - {range: [0.27, 0.38], outputs: [voltage], decay: 0.000077}
    - {range: [0.38, 0.57], outputs: [voltage, expansion], decay: 0.00021}
    - {range: [0.57, 0.68], outputs: [voltage], decay: 0.00005}
    - {range: [0.68, 1], outputs: [voltage, expansion], decay: 0.00045}

cell: # the limits of one cell
  empty_voltage: 2.68 # volts at which a discharge must stop
  full_voltage: 3.49 # volts that a charger holds
  taper_current: 1.2 # amperes at which that charge ends

life: # the interval around SoC, health, and the current sensor's offset
  # The volts within which the model holds for 95 % of the time, on runs that it was not fitted on.
  # It grows beyond the currents and temperatures that the logs reached.
  model_error: rest_error(soc)
    + load_error(soc) * abs(drop)
    + 1 * max(-drop, 0)
    + 0.0033 * max(abs(current) - 76, 0) * abs(drop)
    + unmeasured

gauge: {} # the level to show, and the time and power left
