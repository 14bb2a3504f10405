# Panasonic 18650PF at 25 °C, with the layers of a battery.
# Fitted to P. Kollmeyer's data, doi:10.17632/wykht8y7tg.1.
version: 1
package: cell
period: 1

constants:
  capacity: 2.997 * 3600
  r0: 0.0317
  r1: 0.0116
  r2: 0.0212
  tau1: 8
  tau2: 120

functions:
  ocv(s):
    at: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
         0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1]
    values: [2.411, 3.168, 3.242, 3.304, 3.412, 3.478, 3.531, 3.561, 3.590, 3.620, 3.655,
             3.702, 3.759, 3.807, 3.849, 3.892, 3.939, 3.996, 4.051, 4.085, 4.155]

inputs:
  current: {unit: A, range: [-30, 30], noise: 0.03}

states:
  soc: {rate: -current / capacity, range: [0, 1]}
  v1: {rate: (r1 * current - v1) / tau1, initial: 0, unit: V}
  v2: {rate: (r2 * current - v2) / tau2, initial: 0, unit: V}

outputs:
  voltage:
    model: ocv(soc) - r0 * current - v1 - v2
    unit: V
    noise: 0.025

observer:
  method: hybrid
  decay: 0.0004
  acquire: 0.006

cell: {empty_voltage: 2.8, full_voltage: 4.15}
life: {}
gauge: {}
