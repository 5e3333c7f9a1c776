package store

import "fmt"

// This file holds every name that state is stored under. They are a stored format, described in docs/store.md.

// The names and prefixes that belong to no link.
const (
	ChangePrefix     = "config/"        // + section + "/" + name: a change made over REST
	RoutePrefix      = "route/"         // see RouteName
	DeliveryPrefix   = "delivery/"      // see DeliveryName
	IdentityPrefix   = "identity/"      // + a link's name: how it is known again under another
	UnansweredPrefix = "unanswered/"    // + a link's name: until when its last frames may be on their way
	ClusterOrigin    = "cluster/origin" // this store's identity among stations
	counterPrefix    = "counter/"       // + the name given to Reserve
)

// OutputName names an output's cursor.
func OutputName(output string) string { return "output/" + output }

// RouteName names a route's position. A route that turns to other data has another.
func RouteName(route, carry, from string) string {
	return RoutePrefix + route + "/" + carry + "/" + from
}

// RadiatedPrefix is for Numbered, and names what a route radiated with no COP, second by second.
func RadiatedPrefix(route string) string { return "radiated/" + route + "/" }

// DeliveryName names the record of a delivery.
func DeliveryName(id uint64) string { return Numbered(DeliveryPrefix, id) }

// Numbered returns a name under a prefix that sorts by its number.
func Numbered(prefix string, number uint64) string { return fmt.Sprintf("%s%016x", prefix, number) }

// LinkNames gives the names of the state of the link that it names.
type LinkNames string

func (l LinkNames) of(part string) string { return "link/" + string(l) + "/" + part }

// Receiver names the snapshot of the link's partial packets and received counts.
func (l LinkNames) Receiver() string { return l.of("receiver") }

// FARM names the reports of the link's FARMs.
func (l LinkNames) FARM() string { return l.of("farm") }

// Sender names the counts of the frames that the link makes.
func (l LinkNames) Sender() string { return l.of("sender") }

// Terminated names the channels whose COP-1 an operator has stopped.
func (l LinkNames) Terminated() string { return l.of("terminated") }

// SentPrefix is for Numbered, and names the frames that await acknowledgement.
func (l LinkNames) SentPrefix() string { return l.of("sent/") }

// QueuePrefix is for Numbered, and names the units of the link's deliveries with one quality of service.
func (l LinkNames) QueuePrefix(qos string) string { return l.of("queue/" + qos + "/") }

// Prefix begins every name of the link.
func (l LinkNames) Prefix() string { return l.of("") }

// TwoWayPrefixes begin the names of the state that the link shares with its peer, or owes to it.
func (l LinkNames) TwoWayPrefixes() []string {
	return []string{l.Receiver(), l.FARM(), l.Sender(), l.Terminated(), l.SentPrefix(), l.of("queue/")}
}

// RevisionPrefix is for Numbered, and names the keys that the link received under from each frame cursor on.
func (l LinkNames) RevisionPrefix() string { return l.of("revision/") }

// Merge names a part of the state of a link that merges stations.
func (l LinkNames) Merge(part string) string { return l.of("merge/" + part) }
