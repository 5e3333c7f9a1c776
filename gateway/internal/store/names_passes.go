package store

// The names of what package passes stores.
const (
	PassPrefix       = "pass/"        // for Numbered; a pass's details follow under its name + PassDetails
	PassDetails      = "/details"     // what changes seldom: the gaps, the history and the sessions
	LatestPassPrefix = "latest-pass/" // + link: the id of its latest pass
	PassBackfill     = "old-passes"   // how far the frames of format 1 have been given their passes
)

// File names how far the link has stored a file that is its source.
func (l LinkNames) File(path string) string { return l.of("file/" + path) }
