package events

// The events of a link that combines sources.
var (
	SourceUsed   = typed[SourceData]("source_used", Info, "One of the sources to combine is now in use.")
	SourceUnused = typed[SourceData]("source_unused", Warning, "One of the sources to combine is now left out.")
)

// SourceData says what one of the sources to combine is to its link.
type SourceData struct {
	Source       string `json:"source"`
	State        string `json:"state"`
	DelaySymbols *int64 `json:"delay_symbols,omitempty"`
}
