# The simulated example of Wang et al., MERL TR2014-094, section IV-A: a cell of which neither the
# SoC, the capacity nor the resistance is known. docs/methods/geometric.md reruns it.
version: 1
package: wang
period: 0.001  # the paper's observer runs in continuous time

functions:
  ocv(s): 1.0480 * ln(s + 0.2208) + 3.9998

inputs:
  current: {unit: A, range: [-50, 50]}

unknowns:
  alpha: {initial: 0, range: [-1.0e-4, 2.0e-4]}  # 1 / capacity in A s
  r: {initial: 0, range: [-0.02, 0.02], unit: Ohm}

states:
  soc: {rate: -alpha * current, range: [0, 1]}

outputs:
  # The paper's readings have no noise. At 1.6 Hz, its load moves the open-circuit voltage by only 70 µV.
  voltage: {model: ocv(soc) - r * current, unit: V, noise: 1.0e-6}

observer:
  method: geometric
  theta: 20
  forget: 2
  deadband: 0
