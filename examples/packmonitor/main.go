// Packmonitor shows generated code in use: an estimator for each cell of a pack, with
// its state saved across restarts.
//
// Each line of its input holds the current and the voltage of four cells, a second apart:
//
//	echo 1.5 3.80 3.81 3.74 3.80 | go run . pack.state
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"time"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: packmonitor STATEFILE < readings")
	}
	var p pack
	path := os.Args[1]
	if data, err := os.ReadFile(path); err == nil {
		if err := p.restore(data, time.Now()); err != nil {
			log.Printf("%s: %v", path, err)
		}
	} else if !errors.Is(err, fs.ErrNotExist) {
		log.Fatal(err)
	}

	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		var current float64
		var v [cells]float64
		if _, err := fmt.Sscan(lines.Text(), &current, &v[0], &v[1], &v[2], &v[3]); err != nil {
			log.Printf("%q: want a current and %d voltages", lines.Text(), cells)
			continue
		}
		lowest, number := p.step(current, v)
		fmt.Printf("%.1f %% in cell %d, %v\n", 100*lowest.SoC, number, lowest.Status)
	}

	// A rename, so that a power cut leaves the old state or the new one.
	if err := os.WriteFile(path+".new", p.save(time.Now()), 0o666); err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(os.Rename(path+".new", path), lines.Err()); err != nil {
		log.Fatal(err)
	}
}
