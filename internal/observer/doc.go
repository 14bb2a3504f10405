// Package observer groups all that turns a model into a step program. A method decides how
// the readings correct the estimate, the frame guards it, and the layers (life, gauge, pack)
// add what a battery needs around any method. They emit step program, and never text.
package observer
