// Package certify proves that an observer's error shrinks, and finds gains for which it does.
// It knows nothing of specs or batteries.
//
// The sampled model is x′ = f(x, u), y = h(x, u). The observer predicts by f, and then corrects
// by x̂ += L·(y − h(x̂, u)). By the mean value theorem its error takes the two half steps
//
//	e⁻ = A·e,    e′ = (I − L·H)·e⁻,
//
// where A and H are means of ∂f/∂x and ∂h/∂x between the truth and the estimate (Zemouche,
// Boutayeb and Bara, "Observers for a class of Lipschitz systems with extension to H∞
// performance analysis", 2008). [Slopes] encloses each Jacobian in a [Polytope], which is convex
// and so holds the means too. A [Certificate] has matrices P and Q with
//
//	Aᵀ·Q·A ≺ ρ²·P   and   (I − L·H)ᵀ·P·(I − L·H) ≺ Q,    ρ = exp(−decay·period),
//
// for every A and H in those polytopes. Then √(eᵀ·P·e) shrinks by ρ in every step. With Q
// between the half steps, the vertices of A and of H add up instead of multiplying, and each
// half step may end by holding the estimate to its ranges: see [Projection].
//
// [Problem.Solve] finds the gains that pass the least noise, rounds them, and checks the
// result in exact arithmetic. A [Loop] then bounds the error that disturbances leave.
package certify
