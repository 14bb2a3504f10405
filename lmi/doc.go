// Package lmi states and solves linear matrix inequalities.
//
// A [Problem] has scalar unknowns x₁ … xₘ, grouped into matrix variables. An
// [Expr] is a matrix that is affine in them. [Solve] finds
//
//	minimise cᵀx  subject to  Sₖ(x) = Fₖ₀ + Σᵢ xᵢ Fₖᵢ ⪰ 0  for every constraint k,
//
// together with the solution of the dual problem,
//
//	maximise −Σₖ ⟨Fₖ₀, Zₖ⟩  subject to  Σₖ ⟨Fₖᵢ, Zₖ⟩ = cᵢ  and  Zₖ ⪰ 0,
//
// where ⟨A, B⟩ = trace(AB) and ⪰ 0 means positive semidefinite. If no x exists,
// it returns matrices Zₖ that prove so; see [Problem.CheckCertificate].
//
// The solver is a primal-dual interior-point method on the homogeneous self-dual
// embedding, with Nesterov-Todd scaling and Mehrotra's predictor and corrector.
// It exploits block structure and sparse coefficients, and suits problems of up
// to a few thousand unknowns with blocks of up to a few hundred rows.
//
// The same problem gives the same bits on every CPU. That is why products are
// written float64(a*b) throughout: the conversion forbids a fused multiply-add.
package lmi
