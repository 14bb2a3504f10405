package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"example.com/packmonitor/cell"
)

// cells is the number in series.
const cells = 4

// A pack follows cells that share one current.
type pack struct {
	estimators [cells]cell.Estimator
}

// step returns the estimate of the emptiest cell, which is what limits the pack, and its number.
func (p *pack) step(current float64, voltages [cells]float64) (lowest cell.Estimate, number int) {
	for i := range p.estimators {
		if e := p.estimators[i].Step(cell.Sample{Current: current, Voltage: voltages[i]}); i == 0 || e.SoC < lowest.SoC {
			lowest, number = e, i+1
		}
	}
	return lowest, number
}

const clockSize = 8

// save returns the time, then the state of each cell.
func (p *pack) save(now time.Time) []byte {
	data := binary.LittleEndian.AppendUint64(make([]byte, 0, clockSize+cells*cell.StateSize), uint64(now.Unix()))
	for i := range p.estimators {
		data, _ = p.estimators[i].AppendBinary(data) // it never fails
	}
	return data
}

// restore goes on from saved state. A cell whose part is damaged starts from its next sample.
func (p *pack) restore(data []byte, now time.Time) error {
	if len(data) != clockSize+cells*cell.StateSize {
		return errors.New("the saved state is of another pack")
	}
	off := now.Sub(time.Unix(int64(binary.LittleEndian.Uint64(data)), 0))
	var failures []error
	for i := range p.estimators {
		if err := p.estimators[i].UnmarshalBinary(data[clockSize+i*cell.StateSize:][:cell.StateSize]); err != nil {
			failures = append(failures, fmt.Errorf("cell %d: %w", i+1, err))
		}
		p.estimators[i].Rest(off)
	}
	return errors.Join(failures...)
}
