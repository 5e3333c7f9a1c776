package cs

// AppendCLTU sends a CLTU that was made elsewhere, with its start sequence, codewords and tail, once and unchanged.
// Only the acquisition sequence and the line coding are added.
func (t *Transmitter) AppendCLTU(dst, cltu []byte) []byte {
	if !t.started {
		dst = t.appendIdle(dst, t.ch.Acquisition-t.idleBits)
		t.started = true
	}
	t.idleBits = 0
	return t.send(dst, cltu, 8*len(cltu))
}
