package chart

import (
	"math"
	"strconv"
)

// snap rounds. Evenly spaced data often falls on a half, where the last bits
// of a CPU would decide, so the border lies a little way off it.
func snap(x float64) int { return int(math.Floor(x + 0.5001)) }

type node struct{ x, y int }

// A pen writes the data of one SVG path, as briefly as it can.
type pen struct{ data []byte }

func (p *pen) String() string { return string(p.data) }

// draw goes to the first node by the command M or L, and from there through the others.
func (p *pen) draw(command byte, nodes []node) {
	p.data = append(p.data, command)
	p.pair(nodes[0].x, nodes[0].y)
	p.data = append(p.data, 'l')

	// Following takes time by the square of the length at worst, as on a square wave.
	const longest = 512
	for ; len(nodes) > longest+1; nodes = nodes[longest:] {
		p.follow(nodes[:longest+1])
	}
	p.follow(nodes)
}

// follow writes the steps to the last node, and leaves out those within a unit of the
// way there (Ramer, Douglas and Peucker).
func (p *pen) follow(nodes []node) {
	from, to := nodes[0], nodes[len(nodes)-1]
	farthest, most := 0, 1.0
	for i, n := range nodes {
		if d := squaredDistance(n, from, to); d > most {
			farthest, most = i, d
		}
	}
	if farthest > 0 {
		p.follow(nodes[:farthest+1])
		p.follow(nodes[farthest:])
		return
	}
	p.pair(to.x-from.x, to.y-from.y)
}

func (p *pen) pair(x, y int) {
	for _, n := range []int{x, y} {
		if last := p.data[len(p.data)-1]; n >= 0 && '0' <= last && last <= '9' {
			p.data = append(p.data, ' ')
		}
		p.data = strconv.AppendInt(p.data, int64(n), 10)
	}
}

// squaredDistance is that of n from the segment between a and b, rounded down.
func squaredDistance(n, a, b node) float64 {
	x, y, dx, dy := int64(n.x-a.x), int64(n.y-a.y), int64(b.x-a.x), int64(b.y-a.y)
	along, across, length := x*dx+y*dy, float64(x*dy-y*dx), dx*dx+dy*dy
	switch {
	case along <= 0:
		return float64(x*x + y*y)
	case along >= length:
		return float64((x-dx)*(x-dx) + (y-dy)*(y-dy))
	}
	return math.Floor(across * across / float64(length))
}
