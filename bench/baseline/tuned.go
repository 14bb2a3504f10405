package baseline

import _ "embed"

// The peer of the fitted estimator, in C.
var (
	//go:embed firmware/tuned.h
	TunedHeader []byte

	//go:embed firmware/tuned.c
	TunedSource []byte
)
