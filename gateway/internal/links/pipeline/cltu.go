package pipeline

// CLTU adds a CLTU that was made elsewhere.
func (t *Transmitter) CLTU(cltu []byte) { t.bits = t.AppendCLTU(t.bits, cltu) }
