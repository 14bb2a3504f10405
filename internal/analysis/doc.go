// Package analysis groups what follows from a model alone, before any observer is chosen:
// what its outputs reveal (observability, sensitivity), and the formulas that recover
// its states from them (normalform, inverse). Nothing below it imports an observer.
package analysis
