package pdu

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// Service is a transfer service, by its number in a BIND.
type Service int

// The services.
const (
	RAF  Service = 0
	RCF  Service = 2
	CLTU Service = 16
)

var serviceNames = map[Service]string{RAF: "raf", RCF: "rcf", CLTU: "cltu"}

// Known reports whether the service is one of the three.
func (s Service) Known() bool { return serviceNames[s] != "" }

func (s Service) String() string { return nameOf(serviceNames, s) }

// Mode is a delivery mode, by its number in GET-PARAMETER.
type Mode int

// The delivery modes.
const (
	Timely Mode = iota
	Complete
	Offline
	Forward
)

func (m Mode) String() string {
	return [...]string{"timely online", "complete online", "offline", "forward online"}[m]
}

// InstanceID is a service instance identifier, such as sagr=1.spack=1.rsl-fg=1.raf=onlc1.
type InstanceID []Attribute

// Attribute is one part of an InstanceID.
type Attribute struct {
	Name  string // one that this package does not know is named by its object identifier, in hex
	Value string
}

// attributeArc is 1.3.112.4.3.1.2, under which each attribute has a number.
const attributeArc = "\x2b\x70\x04\x03\x01\x02"

var attributeNumbers = map[string]byte{
	"sagr":   52,
	"spack":  53,
	"rsl-fg": 38,
	"fsl-fg": 14,
	"raf":    22,
	"rcf":    46,
	"cltu":   7,
}

// A value may hold dots, so the names decide where it ends.
var (
	instanceForm = regexp.MustCompile(`^(sagr)=([ -<>-~]+)\.(spack)=([ -<>-~]+)\.` +
		`([rf]sl-fg)=([ -<>-~]+)\.(raf|rcf|cltu)=([ -<>-~]+)$`)
	returnNumber = regexp.MustCompile(`^(onlt|onlc|offl)\d+$`)
	modeNames    = map[string]Mode{"onlt": Timely, "onlc": Complete, "offl": Offline}
)

// ParseInstanceID reads the text form of an identifier of one of the three services.
func ParseInstanceID(text string) (InstanceID, error) {
	parts := instanceForm.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return nil, errors.New("it is not an instance identifier; write sagr=A.spack=B.rsl-fg=C.raf=onlc1, " +
			"the same with rcf, or sagr=A.spack=B.fsl-fg=C.cltu=cltu1")
	}
	var id InstanceID
	for i := 1; i < len(parts); i += 2 {
		if len(parts[i+1]) > maxText {
			return nil, fmt.Errorf("the value of %s has over %d characters; shorten it", parts[i], maxText)
		}
		id = append(id, Attribute{Name: parts[i], Value: parts[i+1]})
	}
	forward := id.Service() == CLTU
	if group := id[2].Name; forward != (group == "fsl-fg") {
		return nil, fmt.Errorf("%v does not go with %s; use rsl-fg for raf and rcf, and fsl-fg for cltu",
			id.Service(), group)
	}
	if !forward && !returnNumber.MatchString(id.last().Value) {
		return nil, fmt.Errorf("%q gives no delivery mode; "+
			"write onlt (timely online), onlc (complete online) or offl (offline), and a number", id.last().Value)
	}
	return id, nil
}

func (id InstanceID) last() Attribute { return id[len(id)-1] }

// Service returns the service of an identifier that ParseInstanceID gave.
func (id InstanceID) Service() Service {
	return map[string]Service{"raf": RAF, "rcf": RCF, "cltu": CLTU}[id.last().Name]
}

// Mode returns its delivery mode.
func (id InstanceID) Mode() Mode {
	if id.Service() == CLTU {
		return Forward
	}
	return modeNames[id.last().Value[:4]]
}

func (id InstanceID) String() string {
	var parts []string
	for _, a := range id {
		parts = append(parts, a.Name+"="+a.Value)
	}
	return strings.Join(parts, ".")
}

func (id *InstanceID) layout(c *coder) {
	c.group(sequenceTag, func() {
		list(c, (*[]Attribute)(id), func(a *Attribute) {
			c.group(setTag, func() {
				c.group(sequenceTag, func() { a.layout(c) })
			})
		})
	})
}

func (a *Attribute) layout(c *coder) {
	const longestOID = 32
	oid := append([]byte(attributeArc), attributeNumbers[a.Name])
	c.octets(oidTag, &oid, 1, longestOID)
	c.text(textTag, &a.Value, maxText)
	if c.reading {
		a.Name = attributeName(oid)
	}
}

func attributeName(oid []byte) string {
	for name, number := range attributeNumbers {
		if string(oid) == attributeArc+string([]byte{number}) {
			return name
		}
	}
	return fmt.Sprintf("%x", oid)
}
