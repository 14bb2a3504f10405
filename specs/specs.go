// Package specs holds example specs. Their packages are checked in under generated/,
// and "go generate ./..." keeps those fresh.
package specs

//go:generate go run ../cmd/obsgen -o ../generated panasonic.yaml lfp-force.yaml
