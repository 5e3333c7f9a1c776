package supervisor

// Commit is what a request does last, perhaps after its link has been replaced.
func (l *Link) Commit() error { return l.commit() }
