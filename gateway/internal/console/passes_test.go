package console_test

import (
	"encoding/binary"
	"fmt"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// monthOfPasses returns a KISS file of TM frames, with four passes of eight minutes a day. Every third pass has a gap.
func monthOfPasses(first time.Time) string {
	var file strings.Builder
	escape := strings.NewReplacer("\xdb", "\xdb\xdd", "\xc0", "\xdb\xdc")
	put := func(message []byte) { file.WriteString("\xc0" + escape.Replace(string(message)) + "\xc0") }
	var count byte
	for pass := range 30 * 4 {
		for i := range 48 {
			count++
			if pass%3 == 0 && (i == 20 || i == 21) {
				continue
			}
			at := first.Add(time.Duration(pass)*6*time.Hour + time.Duration(i)*10*time.Second)
			put(binary.BigEndian.AppendUint64([]byte{0x09}, uint64(at.UnixMilli())))
			put([]byte{0, 0x02, 0xa0, count, count, 0x18, 0, 0, 0x64, 0xc0, count, 0, 0, 0x55})
		}
	}
	return file.String()
}

func (p tour) passes() {
	p.put(linkPath("month"), "{protocol: tm, frame_length: 13, fecf: none, format: kiss}")
	feed(p.t, p.gateway, "month", monthOfPasses(time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC)))
	const top = "tbody tr:first-child"

	p.press("nav", "Passes")
	p.choose("link", "month")
	p.see("form", "Clear")
	p.see(top, "2025-03-30 18:00:00", "8 min", "no gaps")
	p.see("main", "120 in all")
	p.survey("month-passes")
	p.press("main", "Oldest")
	p.see("tbody tr:last-child", "2025-03-01 00:00:00", "with gaps")
	p.press("main", "Newer")
	p.see("tbody tr:last-child", "2025-03-13 12:00:00")

	p.fill("since", "2025-03-01 18:03")
	p.fill("until", "2025-03-01 18:04:00.000 UTC")
	p.press("main", "Filter")
	p.await(`document.querySelectorAll("tbody tr").length === 1`)
	p.press(top, evaluate[string](p.page, `document.querySelector("tbody a").innerText`))
	p.see("[aria-label=Gaps] tr", "2025-03-01 18:03:10.000 2025-03-01 18:03:40.000 2")
	p.survey("month-pass")
	p.printed("month-pass")
	p.press("[aria-label=Gaps]", "Frames")
	p.see("main", "2 in all", "18:03:10.000", "18:03:40.000")
}

func (p tour) centres() {
	address := fixture.FreeAddress(p.t)
	const instance = "sagr=1.spack=1.rsl-fg=1.raf=onlc1"
	p.press("nav", "Centres")
	p.press("main", "Add an SLE instance")
	for _, key := range []struct{ name, value string }{
		{"name", "<u>centre"}, {"listen", address}, {"instance", instance}, {"link", "month"}, {"id", "STATION"}, {"peer", "MCC"},
	} {
		p.fill(key.name, key.value)
	}
	p.press("main", "Add the SLE instance")
	p.see(".card", "<u>centre", "RAF", "no user is bound", address)

	user := fmt.Sprintf(`{protocol: tm, frame_length: 13, fecf: none, source: "sle://%s", sle: {instance: %q, id: MCC, peer: STATION}}`, address, instance)
	p.put(linkPath("user"), user)
	p.see(".card", "active", "MCC is bound", "Binds 1", "counts since 20")
	p.survey("centres")
	p.press("main", "Delete")
	p.see("dialog .effects", `SLE instance "<u>centre" is removed`)
	p.confirm("Delete")
	p.see("main", "There are no SLE instances")
}

// monthOn takes the picture of each view once the store has a month of passes.
func (p tour) monthOn() {
	if gallery == "" {
		return
	}
	for _, view := range []string{"Links", "Frames", "Packets", "Command", "Relay", "Outputs", "Centres", "Events"} {
		p.press("nav", view)
		p.see("main :is(.card, tbody tr, .empty)")
		p.picture("month-" + strings.ToLower(view))
	}
}
