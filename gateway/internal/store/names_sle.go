package store

// SLEInstanceName names how far a service instance has got: its cursor, or its ledger of CLTUs.
func SLEInstanceName(name string) string { return "sle/instance/" + name }

// SLEPeerName names the time of the latest credentials that were accepted from a user of SLE.
func SLEPeerName(peer string) string { return "sle/peer/" + peer }

// ErredPrefix is for Numbered, and names the frames that the link keeps although they failed their check.
func (l LinkNames) ErredPrefix() string { return l.of("erred/") }
