package record

// KindIncomplete is the start of a packet whose end was lost. It is listed only on request.
const KindIncomplete Kind = "incomplete"

// Routable reports whether data of this kind is to be sent on. The other kinds belong to the link that received them.
func (k Kind) Routable() bool { return k != KindOCF && k != KindInsert && k != KindIncomplete }
