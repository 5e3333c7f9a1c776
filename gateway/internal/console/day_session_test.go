package console_test

import (
	"slices"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const landerCard = "[aria-label='Link lander']"

// direct gives a directive with no keys by its button.
func (p *page) direct(card, verb string) {
	p.t.Helper()
	p.press(card, verb)
	p.see("dialog button:focus", "Cancel")
	p.confirm(verb)
}

func (d *day) runSession() {
	d.see(finished+" tr", "3 lander expired")
	d.press(onward, "Contents")
	d.await(`document.querySelectorAll("dialog tbody tr").length === 18`)
	d.survey("queue")
	d.confirm("Close")

	d.direct(landerCard, "Hail")
	d.see(landerCard, "session active", "exchanging data", "session started")
	d.see(finished+" tr", "1 lander acknowledged")
	want := slices.Concat([]string{firstCommand, unansweredCommand}, recorded(), recorded())
	assert.ElementsMatch(d.t, want, d.received("lander", len(want)), "two commands, the pass and its replay")

	d.giveDirectives()
	d.press("nav", "Command")
	d.see(finished, "acknowledged", "cancelled", "expired", "failed")
	d.see(underWay+" tbody", "4 lander queued")
	d.survey("command")
	assert.Len(d.t, d.received("lander", 0), len(want))

	d.press("nav", "Passes")
	d.press("tbody tr:has([title=lander])", "Pass 3")
	d.see("[aria-label=Sessions] tbody tr", "77", "3.89 kB", "completed")
	d.see("[aria-label=Events] tr", "directive Change rates")
	d.see("[aria-label=Sent]", "Acknowledged 20")
	d.survey("pass-with-session")
	d.printed("pass-with-session")
}

// landersSession is what the lander knows of its session.
type landersSession struct {
	Mode         string
	TransmitRate int `json:"transmit_rate"`
	Past         []struct {
		Reason   string
		TimeTags []struct{} `json:"time_tags"`
	}
}

func (d *day) landersSession() landersSession {
	type link struct {
		Status struct{ Session landersSession }
	}
	return fixture.Get[link](d.t, d.far.Client, linkPath("lander")).Status.Session
}

func (d *day) giveDirectives() {
	d.direct(landerCard, "Sample time")
	if thorough {
		d.direct(landerCard, "Send time")
		d.far.Await(d.t, "events", "kind=time_received", 1)
		d.direct(landerCard, "Request report")
		d.see(landerCard+" .outcomes", "status report")
		d.direct(landerCard, "Resynchronise")
		d.see(landerCard+" .outcomes", "cop resync")
	}

	d.press(landerCard, "Change rates")
	d.choose("receive_rate", "128000")
	d.survey("directive")
	d.confirm("Change rates")
	d.see(landerCard, "128 kb/s", "session changed", "exchanging data")
	assert.Equal(d.t, 128000, d.landersSession().TransmitRate)
	d.survey("session")

	d.direct(landerCard, "End session")
	d.see(landerCard, "session inactive", "session ended", "completed")
	fixture.Until(d.t, func() bool { return len(d.landersSession().Past) > 0 }, "the lander's session ends")
	assert.NotEmpty(d.t, d.landersSession().Past[0].TimeTags)
}
