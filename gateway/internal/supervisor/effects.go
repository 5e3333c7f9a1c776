package supervisor

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
)

// This file says what a change of configuration does. The sentences are in the present tense,
// so that they serve both a dry run and the event afterwards.

// foresee returns the effects of a change that is not carried out. It opens no endpoint.
func (s *Supervisor) foresee(t *transition) ([]events.Effect, error) {
	for _, in := range t.coming {
		if err := kinds[in.Section].try(t.plan, in.Name); err != nil {
			return nil, in.Blame(err)
		}
	}
	effects, err := s.effectsOf(t)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(s.routes)) {
		if s.successorOf(t, s.routes[name]) != nil {
			continue
		}
		backlog, err := s.backlogOf(s.routes[name])
		if err != nil {
			return nil, err
		}
		if lost := backlog.Total(); lost.Units > 0 {
			effects = append(effects, dropEffect(name, lost))
		}
	}
	return effects, nil
}

// effectsOf returns the effects of a change that is about to be made, but for what removed routes drop.
// At the gateway's start, all that it has to say is what cannot go.
func (s *Supervisor) effectsOf(t *transition) (effects []events.Effect, err error) {
	renamed, err := s.renamedLinks(t)
	if err != nil {
		return nil, err
	}
	if s.plan != nil {
		effects = entryEffects(t, renamed)
	}
	onDeliveries, err := s.deliveryEffects(t, renamed)
	if err != nil {
		return nil, err
	}
	onRoutes, err := s.routeEffects(t)
	return slices.Concat(effects, onDeliveries, onRoutes), err
}

// renamedLinks returns the new names of the links that are taken over, by their former names.
func (s *Supervisor) renamedLinks(t *transition) (map[string]string, error) {
	renamed := map[string]string{}
	inUse := func(name string) bool { return t.plan.Links[name] != nil || renamed[name] != "" }
	for _, in := range t.coming {
		if in.Section != config.Links {
			continue
		}
		former, err := s.formerName(t.plan.Links[in.Name], inUse)
		if err != nil {
			return nil, err
		}
		if former != "" {
			renamed[former] = in.Name
		}
	}
	return renamed, nil
}

func includes(instances []*instance, id config.ID) bool {
	return slices.ContainsFunc(instances, func(in *instance) bool { return in.ID == id })
}

// touches reports whether the change starts or stops an entry.
func (t *transition) touches(section config.Section, name string) bool {
	id := config.ID{Section: section, Name: name}
	return includes(t.leaving, id) || includes(t.coming, id)
}

func entryEffects(t *transition, renamed map[string]string) (effects []events.Effect) {
	add := func(action events.Action, id config.ID, what string) {
		text := fmt.Sprintf("%s %s.", capitalized(id.String()), what)
		effects = append(effects, events.Effect{Action: action, Entry: entryOf(id.Section, id.Name), Text: text})
	}
	for _, in := range t.leaving {
		switch {
		case !includes(t.coming, in.ID):
			add(events.Remove, in.ID, "is removed")
		case in.Section == config.Routes:
			add(events.Alter, in.ID, "takes its new settings")
		default:
			add(events.Alter, in.ID, "stops, and starts again with its new settings")
		}
		if w, ok := in.worker.(linkWorker); ok && inSession(w) {
			add(events.End, in.ID, "ends its session at once")
		}
	}
	for _, in := range t.coming {
		if !includes(t.leaving, in.ID) {
			add(events.Create, in.ID, "is added")
		}
	}
	for _, former := range slices.Sorted(maps.Keys(renamed)) {
		id := config.ID{Section: config.Links, Name: renamed[former]}
		add(events.Keep, id, fmt.Sprintf("takes over the frame numbers and the deliveries of link %q", former))
	}
	return effects
}

func inSession(w linkWorker) bool {
	session := w.Link.Status().Session
	return session != nil && session.Report != nil
}

// deliveryEffects sums up the unfinished deliveries of the links that the change touches.
func (s *Supervisor) deliveryEffects(t *transition, renamed map[string]string) (effects []events.Effect, err error) {
	isLink := func(in *instance) bool { return in.Section == config.Links }
	if !slices.ContainsFunc(slices.Concat(t.leaving, t.coming), isLink) {
		return nil, nil
	}
	going := map[string][]custody.Delivery{} // by link
	err = s.EachDelivery(0, func(d custody.Delivery) bool {
		link := cmp.Or(renamed[d.Link], d.Link)
		if d.Finished != nil || s.plan != nil && !t.touches(config.Links, link) {
			return true
		}
		obstacle := d.Obstacle(t.plan.Links[link])
		e := events.Effect{
			Action:     actionOn(d.Held == "", obstacle == ""),
			Entry:      entryOf(config.Links, link),
			Spacecraft: d.Spacecraft,
			Text:       obstacle, // until the sentence is made
		}
		if s.plan != nil || e.Action == events.Hold {
			effects = addDelivery(effects, e, d)
		}
		if s.plan != nil && obstacle == "" {
			going[link] = append(going[link], d)
		}
		return true
	})
	for i, e := range effects {
		effects[i].Text = deliverySentence(e, e.Text)
	}
	for _, link := range slices.Sorted(maps.Keys(going)) {
		dropped, readErr := s.deliveryMisfits(t.plan.Links[link], going[link])
		effects = append(effects, dropped...)
		err = errors.Join(err, readErr)
	}
	return effects, err
}

// actionOn returns what becomes of data that stays owed.
func actionOn(couldGo, canGo bool) events.Action {
	switch {
	case !canGo:
		return events.Hold
	case couldGo:
		return events.Keep
	}
	return events.Send
}

// addDelivery counts a delivery into the effect that is like e.
func addDelivery(effects []events.Effect, e events.Effect, d custody.Delivery) []events.Effect {
	at := slices.IndexFunc(effects, func(other events.Effect) bool {
		return other.Action == e.Action && other.Entry == e.Entry && other.Text == e.Text &&
			custody.SameSpacecraft(other.Spacecraft, e.Spacecraft)
	})
	if at < 0 {
		at = len(effects)
		effects = append(effects, e)
	}
	effects[at].Deliveries++
	effects[at].Units += d.Units - d.Settled
	return effects
}

func deliverySentence(e events.Effect, obstacle string) string {
	what := fmt.Sprintf("%s with %s%s",
		counted(e.Deliveries, "delivery", "deliveries"), counted(e.Units, "unit", "units"), addressed(e.Spacecraft))
	switch e.Action {
	case events.Hold:
		return fmt.Sprintf("The gateway holds back %s, because %s.", what, obstacle)
	case events.Send:
		return fmt.Sprintf("Link %q sends %s that had been held back.", e.Name, what)
	}
	return fmt.Sprintf("Link %q still sends %s.", e.Name, what)
}

// successorOf returns the route that has a route's backlog after the change: itself, or itself renamed, or nil.
func (s *Supervisor) successorOf(t *transition, old *config.Route) *config.Route {
	if same := t.plan.Routes[old.Name]; same != nil {
		return same
	}
	// Routes with the same data are paired off in the order of their names, as custody.Claim does it.
	alike := func(routes, others map[string]*config.Route) []string {
		return slices.DeleteFunc(slices.Sorted(maps.Keys(routes)), func(name string) bool {
			return others[name] != nil || !custody.SameData(old, routes[name])
		})
	}
	added := alike(t.plan.Routes, s.routes)
	if at := slices.Index(alike(s.routes, t.plan.Routes), old.Name); at < len(added) {
		return t.plan.Routes[added[at]]
	}
	return nil
}

// routeEffects says what becomes of the backlogs of the routes that go on, where they or their links change.
func (s *Supervisor) routeEffects(t *transition) (effects []events.Effect, err error) {
	routes := s.routes
	if s.plan == nil {
		routes = t.plan.Routes
	}
	for _, name := range slices.Sorted(maps.Keys(routes)) {
		old := routes[name]
		next := s.successorOf(t, old)
		if next == nil || !t.touches(config.Routes, name) && !t.touches(config.Links, old.To) {
			continue
		}
		backlog, err := s.backlogOf(old)
		if err != nil {
			return nil, err
		}
		goes, held := backlog.By(next.Out)
		effects = append(effects, backlogEffects(events.Hold, next, held)...)
		if s.plan != nil {
			kept, freed := goes.By(old.Out)
			effects = append(effects, backlogEffects(events.Keep, next, kept)...)
			effects = append(effects, backlogEffects(events.Send, next, freed)...)
			effects = append(effects, backlogMisfits(next, goes)...)
		}
	}
	return effects, nil
}

// backlogSentences take the route, the amount and the outgoing link.
var backlogSentences = map[events.Action]string{
	events.Keep: "Route %q still sends its backlog of %s, by link %q.",
	events.Send: "Route %q sends %s that it had held back, by link %q.",
	events.Hold: "Route %q holds back %s, which link %q may not send with these settings.",
}

func backlogEffects(action events.Action, route *config.Route, backlog custody.Backlog) (effects []events.Effect) {
	for _, spacecraft := range backlog.Addressees() {
		amount, more := backlog.For(spacecraft).Estimate()
		if amount.Units == 0 {
			continue
		}
		what := quantity(amount, more) + addressed(spacecraft)
		effects = append(effects, events.Effect{
			Action:     action,
			Entry:      entryOf(config.Routes, route.Name),
			Units:      amount.Units,
			Octets:     amount.Octets,
			More:       more,
			Spacecraft: spacecraft,
			Text:       fmt.Sprintf(backlogSentences[action], route.Name, what, route.To),
		})
	}
	return effects
}

func dropEffect(route string, lost events.Amount) events.Effect {
	return events.Effect{
		Action: events.Drop,
		Entry:  entryOf(config.Routes, route),
		Units:  lost.Units,
		Octets: lost.Octets,
		Text:   fmt.Sprintf("Route %q gives up %s that it has not sent.", route, quantity(lost, false)),
	}
}
