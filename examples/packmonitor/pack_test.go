package main

import (
	"math"
	"strings"
	"testing"
	"time"

	"example.com/packmonitor/cell"
)

// resting has its groups at a SoC of 0.7, 0.7, 0.5 and 0.7.
var resting = cell.Sample{Voltage: [cell.Groups]float64{3.88, 3.88, 3.70, 3.88}}

func settled() *cell.Estimator {
	var pack cell.Estimator
	for range 1000 {
		pack.Step(resting)
	}
	return &pack
}

func TestPackGoesOnAfterARestart(t *testing.T) {
	night := time.Unix(1e9, 0)
	data := save(settled(), night)
	var pack cell.Estimator
	if err := restore(&pack, data, night.Add(8*time.Hour)); err != nil {
		t.Fatal(err)
	}

	// The weakest group has 0.5 to give, and the fullest has room for 0.3.
	if level := pack.Level(); math.Abs(level-0.5/0.8) > 0.01 {
		t.Errorf("the level is %.3f", level)
	}
	if line := describe(&pack, pack.Step(resting)); !strings.HasSuffix(line, "; group 3 is apart, at 50 % SoC and 100 % health") {
		t.Error(line)
	}

	data[clockSize+10] ^= 1
	if restore(&pack, data, night) == nil {
		t.Error("the damage went unnoticed")
	}
}

func TestABadTapIsNamed(t *testing.T) {
	pack, s := settled(), resting
	s.Voltage[1] = math.NaN()
	if line := describe(pack, pack.Step(s)); !strings.Contains(line, "group 2 has a bad tap") {
		t.Error(line)
	}
}

func TestNoCallAllocates(t *testing.T) {
	pack := settled()
	allocations := testing.AllocsPerRun(100, func() {
		pack.Step(resting)
		pack.Level()
		pack.Gauge()
		pack.Limits(time.Minute)
		pack.AtCurrent(2)
		pack.AtPower(5)
		pack.Balance()
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
