package twoway

import (
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

const keptDirectives = 16 // or more, while they are pending

// The states of a directive that a FOP has accepted: the notification types of 732.1-B-3 §3.12.3.3.
const (
	pending   = "pending"
	confirmed = "confirmed"
	failed    = "failed"
)

const superseded = "a later directive has taken its place"

// DirectiveStatus is what has come of a directive to a FOP.
type DirectiveStatus struct {
	ID        *uint32 `json:"id"` // the operator's own
	Directive string  `json:"directive"`
	VCID      uint8   `json:"vcid"`
	State     string  `json:"state"`
	Reason    string  `json:"reason,omitempty"` // why it failed
}

// title names a directive in an event.
func title(name string, id *uint32) string {
	if id == nil {
		return name
	}
	return fmt.Sprintf("%s, id %d", name, *id)
}

// await lists a directive that a FOP has accepted, and confirms it unless that takes a report from the peer.
func (l *Link) await(d Directive) {
	answered := slices.Contains([]string{"initiate_with_check", "unlock", "set_vr", "resync"}, d.Name)
	if answered {
		l.fail(d.VCID, superseded)
	}
	l.directives = append(l.directives, DirectiveStatus{ID: d.ID, Directive: d.Name, VCID: d.VCID, State: pending})
	if !answered {
		l.conclude(len(l.directives)-1, "")
	}
}

// confirm ends the pending directive of a channel, if there is one, and so does fail.
func (l *Link) confirm(vcid uint8) { l.fail(vcid, "") }

func (l *Link) fail(vcid uint8, reason string) {
	if i := slices.IndexFunc(l.directives, func(d DirectiveStatus) bool { return d.VCID == vcid && d.State == pending }); i >= 0 {
		l.conclude(i, reason)
	}
}

// conclude ends a directive, which has failed if there is a reason.
func (l *Link) conclude(i int, reason string) {
	d := &l.directives[i]
	d.Reason = reason
	outcome := events.DirectiveData{Directive: d.Directive, ID: d.ID, Reason: reason}
	if reason == "" {
		d.State = confirmed
		l.event(events.DirectiveConfirmed.New(outcome, "%s", title(d.Directive, d.ID)))
	} else {
		d.State = failed
		l.event(events.DirectiveFailed.New(outcome, "%s: %s", title(d.Directive, d.ID), reason))
	}
	if len(l.directives) > keptDirectives {
		oldest := slices.IndexFunc(l.directives, func(d DirectiveStatus) bool { return d.State != pending })
		l.directives = slices.Delete(l.directives, oldest, oldest+1)
	}
}
