package step

// Assigned runs build, and returns the variables that its statements may assign, themselves or through helpers.
func (b *Block) Assigned(build func(*Block)) map[string]bool {
	from := len(b.stmts)
	build(b)
	assigned := map[string]bool{}
	added := Proc{Body: b.stmts[from:]}
	added.WalkDeep(func(s Stmt) {
		if a, ok := s.(Assign); ok {
			assigned[a.To] = true
		}
	})
	return assigned
}
