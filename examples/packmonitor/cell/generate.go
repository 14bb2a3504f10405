package cell

//go:generate go tool obsgen cell.yaml -o .
