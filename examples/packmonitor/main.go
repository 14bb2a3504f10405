// Packmonitor shows generated code in use: the gauge of a pack, with its state saved across restarts.
//
// Each line of its input holds the pack's current and the voltage of its four groups, a second apart:
//
//	echo 1.5 3.80 3.81 3.70 3.80 | go run . pack.state
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"time"

	"example.com/packmonitor/cell"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: packmonitor STATEFILE < readings")
	}
	var pack cell.Estimator
	path := os.Args[1]
	if data, err := os.ReadFile(path); err == nil {
		if err := restore(&pack, data, time.Now()); err != nil {
			log.Printf("%s: %v; starting afresh", path, err)
		}
	} else if !errors.Is(err, fs.ErrNotExist) {
		log.Fatal(err)
	}

	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		var s cell.Sample
		if _, err := fmt.Sscan(lines.Text(), &s.Current, &s.Voltage[0], &s.Voltage[1], &s.Voltage[2], &s.Voltage[3]); err != nil {
			log.Printf("%q: want a current and %d voltages", lines.Text(), cell.Groups)
			continue
		}
		fmt.Println(describe(&pack, pack.Step(s)))
	}

	// A rename, so that a power cut leaves the old state or the new one.
	if err := os.WriteFile(path+".new", save(&pack, time.Now()), 0o666); err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(os.Rename(path+".new", path), lines.Err()); err != nil {
		log.Fatal(err)
	}
}
