# A battery of which no circuit value is known: obsgen derives the formula that gives them all.
# The load must be rich. A constant current or one sinusoid reveals too little.
version: 1
package: embedding    # the name of the generated package, and the prefix in C
period: 0.01          # seconds between samples; short, since the signals are differentiated

inputs:
  current: {unit: A}  # discharge is positive

unknowns:
  leak: {}            # 1 / (R C) of the RC pair
  source: {}          # the open-circuit voltage / (R C)
  elastance: {}       # 1 / C
  rb: {unit: Ohm}     # series resistance

states:
  vp: {rate: -leak * vp + source - elastance * current, unit: V}

outputs:
  voltage: {model: vp - rb * current, unit: V, noise: 0.002}

derived:
  voc: {value: source / leak, unit: V}
  soc: (voc - 11.8) / (12.8 - 11.8)  # between the voltages of an empty and a full battery

observer:
  method: embedding
  epsilon: 0.4        # seconds: the time constant of the derivative filters
