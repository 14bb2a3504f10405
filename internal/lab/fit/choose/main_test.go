package main

import "testing"

func TestACellHasNoPartInItsOwnChoice(t *testing.T) {
	usual, better, best := score{field: 1, bound: 1}, score{field: 0.9, bound: 1}, score{field: 0.01, bound: 1}
	scores := [][]score{{usual, usual, usual}, {best, usual, usual}, {usual, better, better}}
	for left, want := range []int{2, 1, 1} {
		if got := bestWithout(scores, left); got != want {
			t.Errorf("without cell %d the choice is %d, want %d", left, got, want)
		}
	}
}
