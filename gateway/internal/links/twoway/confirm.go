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

// directiveLog follows the directives that FOPs have accepted until each is confirmed or fails.
// A channel has at most one that is pending.
type directiveLog struct {
	emit    func(events.Event)
	entries []DirectiveStatus // oldest first
}

// add lists a directive, and confirms it unless that takes a report from the peer.
func (l *directiveLog) add(d Directive) {
	needsReport := slices.Contains([]string{"initiate_with_check", "unlock", "set_vr", "resync"}, d.Name)
	if needsReport {
		l.fail(d.VCID, superseded)
	}
	l.entries = append(l.entries, DirectiveStatus{ID: d.ID, Directive: d.Name, VCID: d.VCID, State: pending})
	if !needsReport {
		l.conclude(len(l.entries)-1, "")
	}
}

// confirm ends the pending directive of a channel, if there is one.
func (l *directiveLog) confirm(vcid uint8) { l.concludePending(vcid, "") }

// fail ends the pending directive of a channel, if there is one, as failed.
func (l *directiveLog) fail(vcid uint8, reason string) { l.concludePending(vcid, reason) }

func (l *directiveLog) concludePending(vcid uint8, reason string) {
	i := slices.IndexFunc(l.entries, func(d DirectiveStatus) bool { return d.VCID == vcid && d.State == pending })
	if i >= 0 {
		l.conclude(i, reason)
	}
}

// conclude ends a directive, which has failed if there is a reason.
func (l *directiveLog) conclude(i int, reason string) {
	d := &l.entries[i]
	d.Reason = reason
	outcome := events.DirectiveData{Directive: d.Directive, ID: d.ID, Reason: reason}
	if reason == "" {
		d.State = confirmed
		l.emit(events.DirectiveConfirmed.New(outcome, "%s", title(d.Directive, d.ID)))
	} else {
		d.State = failed
		l.emit(events.DirectiveFailed.New(outcome, "%s: %s", title(d.Directive, d.ID), reason))
	}
	if len(l.entries) > keptDirectives {
		oldest := slices.IndexFunc(l.entries, func(d DirectiveStatus) bool { return d.State != pending })
		l.entries = slices.Delete(l.entries, oldest, oldest+1)
	}
}
