// Package neware reads the files of Neware cyclers: .ndax with records of version 14,
// and .nda of version 29. Others are refused, since a wrong layout still gives numbers.
//
// Neware publishes no description. The places and scales of the fields are those found by
// the projects NewareNDA (D. Cogswell) and fastnda (Empa).
package neware

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

// maxHeld limits the records of a file, which are held in memory, in bytes.
const maxHeld = 1 << 30

const export = "export it from BTSDA as CSV or .xlsx"

var (
	order      = binary.LittleEndian
	errTooLong = fmt.Errorf("has more than the limit of %d GiB of records; %s", maxHeld>>30, export)
)

func damaged(format string, args ...any) error {
	return tabular.Damaged("Neware file", fmt.Errorf(format, args...))
}

func unknownVersion(extension string, version, known int) error {
	return fmt.Errorf("is a Neware %s file of version %d, and only version %d can be read; %s", extension, version, known, export)
}

// A record is one row of a test. Charge is positive.
type record struct {
	step           uint32 // changes whenever a step starts
	stepMillis     float64
	amperes, volts float64
}

// table gives records as text, with numbers of 32 or 64 bits, and any temperatures beside them.
// The time of the test is the sum of the times of its steps, as in Neware's own exports.
func table(records []record, bits int, temperatures [][]float64) tabular.Table {
	return tabular.Table{Text: func() (io.Reader, error) {
		k, stepStart := -1, 0.0
		return tabular.Rows(func(row []byte) ([]byte, error) {
			defer func() { k++ }()
			switch {
			case k < 0:
				row = append(row, "Test Time (s)\tCurrent (A)\tVoltage (V)\tMode\t"...)
				for i := range temperatures {
					row = fmt.Appendf(row, "Temperature %d (°C)\t", i+1)
				}
				return row, nil
			case k >= len(records):
				return nil, io.EOF
			}
			r := records[k]
			if k > 0 && (r.step != records[k-1].step || r.stepMillis < records[k-1].stepMillis) {
				stepStart += records[k-1].stepMillis
			}
			row = tabular.AppendNumber(row, (stepStart+r.stepMillis)/1000, 64)
			row = tabular.AppendNumber(row, r.amperes, bits)
			row = tabular.AppendNumber(row, r.volts, bits)
			row = tabular.AppendText(row, mode(r.amperes))
			for _, celsius := range temperatures {
				row = tabular.AppendNumber(row, celsius[k], bits)
			}
			return row, nil
		}), nil
	}}
}

// mode spells out the sign of the current, so that it need not be inferred.
func mode(amperes float64) string {
	switch {
	case amperes > 0:
		return "charge"
	case amperes < 0:
		return "discharge"
	}
	return "rest"
}
