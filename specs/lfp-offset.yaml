# The cell of lfp-force.yaml behind a real load cell, whose zero is not known and creeps.
# The two curves are from Movahedi et al., doi:10.1002/adc2.38.
version: 1
package: lfpoffset
period: 1

constants:
  capacity: 20 * 3600
  r0: 1.5e-3
  r1: 1.4e-3
  c1: 13014
  r2: 2.7e-3
  c2: 143000

functions:
  ocv(s): >
    -2.4354 + 0.1162 * (1 - exp(-5.7469 * s)) - 0.0098 * s
    + 1.2942 * (1 - exp(-3.0014e-4 / (1 - s)))
    + 0.0206 * tanh((s - 0.2321) / 0.0626)
    + 5.6185 * tanh((s + 0.0513) / 0.0406)
    + 0.0166 * tanh((s - 0.6799) / 0.0306)
  swelling(s): 755*s^6 - 2902*s^5 + 4118*s^4 - 2564*s^3 + 590*s^2 + 26*s + 1667

inputs:
  current: {unit: A, range: [-100, 100], noise: 0.05}

states:
  soc: {rate: -current / capacity, range: [0.02, 0.98]}
  v1: {rate: -v1 / (r1 * c1) + current / c1, initial: 0, unit: V}
  v2: {rate: -v2 / (r2 * c2) + current / c2, initial: 0, unit: V}
  # What the load cell reads too much. It also takes up an error in its gain.
  offset: {rate: 0, initial: 0, range: [-50, 50], unit: N, spread: 5, drift: 1.0e-3}

outputs:
  voltage: {model: ocv(soc) - r0 * current - v1 - v2, unit: V, noise: 0.002}
  force: {model: swelling(soc) + offset, unit: N, noise: 0.05}

observer:
  method: ekf
