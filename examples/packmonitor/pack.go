package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"example.com/packmonitor/cell"
)

// describe returns one line on the pack, with a remark on each group that needs one.
func describe(pack *cell.Estimator, now cell.Estimate) string {
	gauge, balance := pack.Gauge(), pack.Balance()
	line := fmt.Sprintf("%.0f %%, %.1f Wh for %.0f min, up to %.1f A out and %.1f A in, %v",
		100*gauge.Level, gauge.RemainingWh, gauge.TimeToEmpty/60, gauge.DischargeLimit, gauge.ChargeLimit, now.Status)
	for i := range cell.Groups {
		switch {
		case now.GroupStatus[i].Has(cell.BadVoltage):
			line += fmt.Sprintf("; group %d has a bad tap", i+1)
		case balance.Parted[i]:
			line += fmt.Sprintf("; group %d is apart, at %.0f %% SoC and %.0f %% health", i+1, 100*now.SoC[i], 100*now.Health[i])
		}
	}
	return line
}

const clockSize = 8

// save returns the time, then the state of the pack.
func save(pack *cell.Estimator, now time.Time) []byte {
	data := binary.LittleEndian.AppendUint64(make([]byte, 0, clockSize+cell.StateSize), uint64(now.Unix()))
	data, _ = pack.AppendBinary(data) // it never fails
	return data
}

// restore goes on from saved state, and tells the pack for how long it was off. Damaged state changes nothing.
func restore(pack *cell.Estimator, data []byte, now time.Time) error {
	if len(data) < clockSize {
		return errors.New("the saved state is cut short")
	}
	if err := pack.UnmarshalBinary(data[clockSize:]); err != nil {
		return err
	}
	pack.Rest(now.Sub(time.Unix(int64(binary.LittleEndian.Uint64(data)), 0)))
	return nil
}
