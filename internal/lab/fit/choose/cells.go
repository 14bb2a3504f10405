package main

import "path/filepath"

// A cell is a set of measurements that may be used to choose constants. The logs that
// docs/accuracy.md scores are not among them, and nor is a cell with only one other log.
type cell struct {
	folder string
	slow   []string
	always []string   // logs that are in every fit
	folds  [][]string // each is left out in turn, and scored

	// oneClimate is true if each fit is of one temperature and is scored at another, where model_error promises nothing.
	oneClimate bool
}

var cells = []cell{
	{
		folder: "panasonic",
		slow:   []string{"ocv_c20_25C"},
		always: []string{"hppc_25C", "drive_hwfet_n20C"},
		folds: [][]string{
			{"drive_cycle1_25C", "drive_udds_0C"},
			{"drive_hwfet_10C", "drive_la92_n10C", "cycle_with_charge_0C"},
		},
	},
	{
		folder: "a123-lfp",
		slow:   []string{"ocv_c30_discharge_25C", "ocv_c30_charge_25C"},
		always: []string{"dyn10_5C_dischargepos"},
		folds: [][]string{
			{"dyn20_25C_dischargepos", "charge_1c_25C"},
			{"dyn10_45C_dischargepos", "pulse_periodic_25C"},
		},
	},
	{
		folder:     "leaf",
		slow:       []string{"hppc_25C"},
		folds:      [][]string{{"hppc_10C"}, {"hppc_25C"}},
		oneClimate: true,
	},
}

func (c cell) paths(root string, names []string) []string {
	var paths []string
	for _, name := range names {
		paths = append(paths, filepath.Join(root, c.folder, name+".csv"))
	}
	return paths
}
