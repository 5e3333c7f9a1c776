package supervisor

import (
	"fmt"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

func entryOf(section config.Section, name string) events.Entry {
	return events.Entry{Section: string(section), Name: name}
}

func sentences(effects []events.Effect) string {
	var texts []string
	for _, e := range effects {
		texts = append(texts, e.Text)
	}
	return strings.Join(texts, " ")
}

func capitalized(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func quantity(a events.Amount, more bool) string {
	text := fmt.Sprintf("%s (%s)", counted(a.Units, "unit", "units"), counted(a.Octets, "octet", "octets"))
	if more {
		return "more than " + text
	}
	return text
}

func addressed(spacecraft *uint16) string {
	if spacecraft == nil {
		return ""
	}
	return fmt.Sprintf(" for spacecraft %d", *spacecraft)
}
