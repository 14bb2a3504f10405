// Package algebra is exact symbolic mathematics for small models.
//
// An [Expr] is an immutable expression over named variables with rational
// constants. Expressions are interned: two that are built alike compare equal
// with ==, serve as map keys, and share their storage. They can be parsed
// ([Parse]), differentiated ([Diff], [Lie]), simplified ([Simplify]), evaluated
// ([Eval]) and bounded ([Enclose], [Range], [Zeros]).
//
// Bounds use interval arithmetic with outward rounding (R. E. Moore, Interval
// Analysis, 1966), so they hold for every point of a box and not only for those
// that were tried.
//
// Sparse polynomials and rational functions, on which package groebner works,
// live here too.
package algebra
