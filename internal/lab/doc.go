// Package lab groups all that puts a log through a model: fitting, replaying and scoring.
// The compiler imports none of it.
package lab
