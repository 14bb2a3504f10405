package singular

import (
	"fmt"

	"github.com/obsgen/obsgen/algebra"
)

// Ring returns the polynomials in x0, x1, … modulo a prime or, for 0, over the
// rationals. It panics on any other modulus.
func Ring(variables int, prime uint64) *algebra.Ring {
	names := make([]string, variables)
	for i := range names {
		names[i] = fmt.Sprint("x", i)
	}
	ring := algebra.NewRing(names...)
	if prime == 0 {
		return ring
	}
	ring, err := ring.Mod(prime)
	if err != nil {
		panic(err)
	}
	return ring
}

// Katsura returns the system katsura-n, which has n + 1 variables and 2ⁿ solutions.
func Katsura(n int, prime uint64) []*algebra.Poly {
	ring := Ring(n+1, prime)
	x := func(i int) *algebra.Poly {
		if i = max(i, -i); i <= n {
			return ring.Var(ring.Names()[i])
		}
		return ring.Int(0)
	}
	system := []*algebra.Poly{ring.Int(-1)}
	for m := range n {
		system = append(system, x(m).Neg())
	}
	for i := -n; i <= n; i++ {
		system[0] = system[0].Add(x(i))
		for m := range n {
			system[m+1] = system[m+1].Add(x(i).Mul(x(m - i)))
		}
	}
	return system
}

// Cyclic returns the system of the cyclic n-roots, in n variables.
func Cyclic(n int, prime uint64) []*algebra.Poly {
	ring := Ring(n, prime)
	system := make([]*algebra.Poly, n)
	for k := range system {
		system[k] = ring.Int(0)
	}
	var product *algebra.Poly
	for start := range n {
		product = ring.Int(1)
		for k := range n {
			product = product.Mul(ring.Var(ring.Names()[(start+k)%n]))
			system[k] = system[k].Add(product)
		}
	}
	system[n-1] = product.Sub(ring.Int(1))
	return system
}
