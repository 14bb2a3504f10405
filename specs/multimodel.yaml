# Has the cell lost capacity? Three filters, each with another answer, and each with
# its own estimate of the resistance. The model is from Fang et al., MERL TR2014-005.
version: 1
package: multimodel
period: 1

constants:
  new: 5.6342e-5  # 1 / capacity in A s, when new
  k1: 3.972
  k2: 1.294
  k3: 0.0984

inputs:
  current: {unit: A, range: [-50, 50]}

unknowns:
  k0: {initial: new}
  r: {initial: 0.01, spread: 0.005, unit: Ohm}

states:
  soc: {next: soc - k0 * current, range: [0, 1], initial: 0.5, spread: 0.2, drift: 1.0e-6}

outputs:
  voltage:
    model: k1 + k2 * ln(0.3 + soc) + k3 * ln(1.3 - soc) - r * current
    unit: V
    noise: 0.001

derived:
  soh: new / k0

observer:
  method: multimodel
  models:
    - {estimate: [r]}
    - {estimate: [r], set: {k0: new / 0.9}}
    - {estimate: [r], set: {k0: new / 0.8}}
