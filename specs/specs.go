// Package specs holds example specs. Their packages are checked in under generated/,
// and "go generate ./..." keeps those fresh.
package specs

//go:generate go run ../cmd/obsgen -o ../generated ekf.yaml geometric.yaml lfp-force.yaml multimodel.yaml panasonic.yaml sliding.yaml
//go:generate go run ../cmd/obsgen -o ../generated/panasonic-ekf --method ekf panasonic.yaml
