# A 12 V lead-acid battery of which no circuit value is known: a source Voc behind R and C,
# then a series resistance. After Carnevale, Possieri and Sassano, "State-of-charge
# estimation for lead-acid batteries via embeddings and observers".
version: 1
package: leadacid
period: 0.01

constants:
  empty: 11.8  # open-circuit voltage
  full: 12.8

inputs:
  current: {unit: A}

unknowns:
  leak: {}       # 1 / (R C)
  source: {}     # Voc / (R C)
  elastance: {}  # 1 / C
  rb: {unit: Ohm}

states:
  vp: {rate: -leak * vp + source - elastance * current, unit: V}

outputs:
  voltage: {model: vp - rb * current, unit: V, noise: 0.002}

derived:
  voc: source / leak
  soc: (voc - empty) / (full - empty)

observer:
  method: embedding
  epsilon: 0.4
