package sigmf

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// Time is a core:datetime. The specification asks for RFC 3339 in UTC, and recorders also write the forms near it.
type Time struct{ time.Time }

var dateTime = regexp.MustCompile(
	`^(\d{4})-?(\d\d)-?(\d\d)[T _](\d\d):?(\d\d):?(\d\d)(?:[.,](\d+))? ?(?:Z|UTC|([+-]\d\d)(?::?(\d\d))?Z?)?$`)

// UnmarshalJSON takes a time without a zone for UTC, and a leap second for the second after it.
func (t *Time) UnmarshalJSON(b []byte) error {
	var text string
	if err := json.Unmarshal(b, &text); err != nil || text == "" {
		return err
	}
	unreadable := fmt.Errorf("core:datetime %.40q is no date and time; write it as 2026-03-01T12:00:00Z", text)
	part := dateTime.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	if part == nil {
		return unreadable
	}
	var leap time.Duration
	if part[6] == "60" {
		part[6] = "59"
		leap = time.Second
	}
	zone := "Z"
	if part[8] != "" {
		zone = part[8] + ":" + (part[9] + "00")[:2]
	}
	standard := fmt.Sprintf("%s-%s-%sT%s:%s:%s.%s0%s",
		part[1], part[2], part[3], part[4], part[5], part[6], part[7], zone)
	parsed, err := time.Parse(time.RFC3339Nano, standard)
	if err != nil {
		return unreadable
	}
	t.Time = parsed.Add(leap).UTC()
	return nil
}
