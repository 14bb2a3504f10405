package fit

// Constants are the choices in a fit that no law settles. The command in the folder
// choose searches them, and scores each choice on cells that had no part in making it.
// Voltages are shares of the cell's voltage, and resistances of its whole resistance.
type Constants struct {
	SlowLevel   float64 // how far the logs' open-circuit voltage may be from the slow test's
	GapLevel    float64 // how far the model's gap between a slow charge and discharge may be from the measured one
	Roughness   float64 // how much a resistance may wander from empty to full
	LowestKnee  float64 // C: the least current at which a resistance may start to fall
	SlowestTau  float64 // seconds: the longest time constant of an RC pair
	RestWorth   float64 // what a second of a long rest counts for, beside one under load
	FirstH      float64 // the hysteresis with which an estimator starts, from -1 after a discharge to 1 after a charge
	Gain        float64 // SoC per second, for a residual as large as the cell's voltage
	TrustedDrop float64 // the voltage lost to the load at which the gain is halved
	ErrorMargin float64 // the model's error on a run that was not fitted, over that on those that were
}

// Chosen returns the constants that a fit uses unless it is given others.
func Chosen() Constants {
	return Constants{
		SlowLevel:   0.009,
		GapLevel:    0.0005,
		Roughness:   0.5,
		LowestKnee:  0.1,
		SlowestTau:  300,
		RestWorth:   0.05,
		FirstH:      -0.5,
		Gain:        0.0075,
		TrustedDrop: 0.0135,
		ErrorMargin: 1.5,
	}
}
