// Package compare scores estimators against a reference.
package compare
