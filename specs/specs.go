// Package specs holds example specs. Their packages are checked in under generated/,
// and "go generate ./..." keeps those fresh.
package specs

//go:generate go run ../cmd/obsgen -o ../generated a123.yaml ekf.yaml fang.yaml geometric.yaml lead-acid.yaml leak.yaml lfp-force.yaml lfp-offset.yaml multimodel.yaml panasonic-fitted.yaml panasonic.yaml polito.yaml sliding.yaml wang.yaml
//go:generate go run ../cmd/obsgen -o ../generated/panasonic-ekf --method ekf panasonic.yaml
