# A 4.9 Ah cell whose capacity and resistance are unknown, with a switched hysteresis.
# The model is from Wang et al., MERL TR2014-094.
version: 1
package: geometric
period: 1

constants:
  b1: 1.0480
  b2: 0.2208
  b3: 3.9998
  gap: 0.02  # half the distance between the charge and the discharge curve

functions:
  ocv(s): b1 * ln(s + b2) + b3

inputs:
  current: {unit: A, range: [-50, 50]}

unknowns:
  alpha: {initial: 3.0e-5, range: [2.0e-5, 8.0e-5]}  # 1 / capacity in A s
  r: {initial: 0.01, range: [0, 0.02], unit: Ohm}

let:
  # 1 on discharge, -1 on charge, and at rest whichever came last.
  branch: if(current > 0.5, 1, if(current < -0.5, -1, last))

states:
  soc: {rate: -alpha * current, range: [0, 1]}
  last: {next: branch, initial: 1}

outputs:
  voltage: {model: ocv(soc) - gap * branch - r * current, unit: V, noise: 0.001}

derived:
  amp_hours: 1 / (3600 * alpha)

observer:
  method: geometric
  theta: 0.05
  forget: 0.001
  deadband: 0.5
