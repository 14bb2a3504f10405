package main

import (
	"math"
	"testing"
	"time"

	"example.com/packmonitor/cell"
)

func TestPackGoesOnAfterARestart(t *testing.T) {
	resting := [cells]float64{3.88, 3.79, 3.70, 3.88} // soc 0.7, 0.6, 0.5 and 0.7
	var before, after pack
	for range 1000 {
		before.step(0, resting)
	}
	night := time.Unix(1e9, 0)
	data := before.save(night)
	data[clockSize+10] ^= 1
	if err := after.restore(data, night.Add(8*time.Hour)); err == nil {
		t.Error("the damage to cell 1 went unnoticed")
	}
	if lowest, number := after.step(0, resting); number != 3 || math.Abs(lowest.SoC-0.5) > 1e-3 || lowest.Status != cell.Tracking {
		t.Errorf("cell %d has %+v; want cell 3 tracking at 0.5", number, lowest)
	}
}
