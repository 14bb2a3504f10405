// Package groebner computes reduced Gröbner bases of polynomial ideals, over the
// rationals and modulo any prime below 2⁶³, and with them solves the usual
// problems: membership, normal forms, elimination, saturation, and the dimension
// and number of the solutions.
//
// Polynomials are those of package algebra. Start at [Compute].
//
// # Method
//
// Modulo a prime the algorithm is F4 (Faugère, "A new efficient algorithm for
// computing Gröbner bases (F4)", doi:10.1016/S0022-4049(99)00005-5) with the pair
// criteria of Gebauer and Möller ("On an installation of Buchberger's
// algorithm", doi:10.1016/S0747-7171(88)80048-8). It is deterministic and exact.
//
// For orders other than [GRevLex], no one route is always fast, so two race: F4
// in that order, and F4 in GRevLex followed by a change of order (by linear
// algebra for finitely many solutions, else guided by the Hilbert series). A
// reduced basis is unique, so the winner does not show in the result.
//
// Over the rationals, the row operations that mattered modulo a first prime are
// repeated modulo further ones (Traverso, "Gröbner trace algorithms"),
// until the coefficients can be reconstructed.
//
// # What is verified
//
// Let I be the ideal and G the reconstructed basis. Before G is returned, one
// random combination of the generators of I and the S-polynomials of G is reduced
// by G in exact arithmetic. A remainder of zero shows that G is a Gröbner basis
// and that its ideal contains I; a G that is not so passes with probability at
// most 2⁻⁶⁴.
//
// The converse, that G lies in I, is not proved over the rationals. Each element
// of G is known to lie in I modulo at least two primes, drawn from the 10¹⁷
// between 2⁶² and 2⁶³, so G is right unless all of those are among the finitely
// many unlucky primes of I. For a homogeneous I the converse does follow (Arnold,
// "Modular algorithms for computing Gröbner bases",
// doi:10.1016/S0747-7171(02)00140-2).
//
// All draws are seeded by a hash of the generators, so a run can be repeated and
// no prime is unlucky by design.
package groebner
