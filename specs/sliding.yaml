# A 2.4 Ah cell with two RC pairs, and a series resistance that grows with age.
# The circuit is from Gholizadeh and Salmasi, doi:10.1109/TIE.2013.2259779, who give
# no numbers for the open-circuit voltage; this curve is typical of such a cell.
version: 1
package: sliding
period: 0.05

constants:
  cb: 8640    # capacity in A s
  rsd: 100    # self-discharge
  rf: 2.8e-3
  cf: 37
  rs: 41.2e-3
  cs: 1376
  rnew: 0.088
  rspent: 1.6 * rnew  # at the end of its life

functions:
  ocv(s): -1.031 * exp(-35 * s) + 3.685 + 0.2156 * s - 0.1178 * s^2 + 0.3201 * s^3

inputs:
  current: {unit: A, range: [-20, 20]}

unknowns:
  r0: {initial: rnew, range: [0.04, 0.2], unit: Ohm}

states:
  soc: {rate: -(soc / rsd + current) / cb, range: [0, 1]}
  vf: {rate: -vf / (rf * cf) + current / cf, initial: 0, unit: V}
  vs: {rate: -vs / (rs * cs) + current / cs, initial: 0, unit: V}

outputs:
  voltage: {model: ocv(soc) - r0 * current - vf - vs, unit: V, noise: 0.001}

derived:
  soh: (rspent - r0) / (rspent - rnew)

observer:
  method: sliding
  gain: 0.005
  mu: 2.0e-4
  gamma: 0.005
  jump: 0.5
