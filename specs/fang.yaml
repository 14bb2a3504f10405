# The two submodels of Fang et al., MERL TR2014-005, for the NiMH cell of their Example 1, which
# cells/nimh.yaml simulates. Model 1 knows the capacity, and model 2 knows the curve. Neither has
# the cell's hysteresis or self-discharge. The paper gives no spreads, so these are ours.
version: 1
package: fang
period: 1

constants:
  k1: 1.37
  thermal: 8.314 * 308.15 / 96487  # R T / F, in volts
  charging: 0.99                   # the part of a charge that is stored

let:
  efficiency: if(current < 0, charging, 1)

inputs:
  current: {unit: A, range: [-10, 10]}

unknowns:
  k0: {initial: 1 / 4500, spread: 2.0e-5}  # 1 / capacity in A s
  k2: {initial: thermal, spread: 0.005}
  k3: {initial: -thermal, spread: 0.005}
  r: {initial: 0.041252, spread: 0.01, unit: Ohm}

states:
  soc: {next: soc - k0 * efficiency * current, range: [0.09, 0.99], initial: 0.65, spread: 0.1, drift: 1.0e-5}

outputs:
  voltage:
    model: k1 + k2 * ln(soc - 0.08) + k3 * ln(1 - soc) - r * current
    unit: V
    noise: 0.001

observer:
  method: multimodel
  models:
    - {estimate: [k2, k3, r], prior: 0.7}
    - {estimate: [k0, r], prior: 0.3}
