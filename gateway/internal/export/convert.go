package export

import (
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Links finds the managed parameters that a frame was received under. A frame does not signal its FECF or its
// insert zone, so it cannot be taken apart without them.
type Links interface {
	SideOf(f *record.Frame) (*config.Side, error)
}

// OneLink is the Links of a run in which every frame is received under the same parameters.
type OneLink struct{ Side *config.Side }

// SideOf implements Links.
func (l OneLink) SideOf(*record.Frame) (*config.Side, error) { return l.Side, nil }

// Converter gives frames in the form asked for.
type Converter struct {
	Emit  Emit
	Links Links
}

// The reasons why a frame has no USLP form, from which the other forms are made.
var (
	errFailedSDLS   = errors.New("the frame failed SDLS, so it has no USLP form")
	errIdle         = errors.New("the frame is idle, so it has no USLP form")
	errUntranslated = errors.New("the frame is malformed or does not fit USLP; the link's events say how")
)

// Form returns the octets of a frame in the form asked for, or the reason why it has none. They may alias f.
func (c Converter) Form(f *record.Frame) ([]byte, error) {
	target := record.Protocol(c.Emit)
	switch {
	case c.Emit == Frames:
		return f.Frame, nil
	case c.Emit != USLP && target == f.Protocol:
		return f.Frame, nil
	case f.USLP == nil:
		return nil, whyNoUSLP(f)
	case c.Emit == USLP:
		return f.USLP, nil
	}
	side, err := c.Links.SideOf(f)
	if err != nil {
		return nil, err
	}
	if f.Protocol == record.Prox1 && (side.FECF != config.NoFECF || side.InsertZone > 0) {
		// A link of PLTUs may carry both versions. Its FECF and insert zone are in the Version-4 frames only.
		version3 := *side
		version3.FECF = config.NoFECF
		version3.InsertZone = 0
		side = &version3
	}
	return datalink.Convert(f.USLP, target, side)
}

func whyNoUSLP(f *record.Frame) error {
	switch {
	case f.Security != "" && f.Security != record.Verified && f.Security != record.Opaque:
		return errFailedSDLS
	case f.Idle:
		return errIdle
	default:
		return errUntranslated
	}
}

// AppendJSON appends a frame's record, with one more member if the form asked for is not in the record already.
// A frame that has no such form has null there, and the reason in no_form.
func (c Converter) AppendJSON(dst []byte, f *record.Frame) []byte {
	octets, err := c.Form(f)
	if err == nil {
		return c.appendRecord(dst, f, octets)
	}
	dst = reopen(f.AppendJSON(dst))
	if c.Emit != USLP {
		dst = fmt.Appendf(dst, `,%q:null`, c.Emit)
	}
	return fmt.Appendf(dst, `,"no_form":%q}`, printable(err.Error()))
}

// appendRecord appends the JSON of a frame whose form is octets.
func (c Converter) appendRecord(dst []byte, f *record.Frame, octets []byte) []byte {
	dst = f.AppendJSON(dst)
	if c.Emit == Frames || c.Emit == USLP {
		return dst
	}
	dst = fmt.Appendf(reopen(dst), `,%q:"`, c.Emit)
	dst = record.AppendHex(dst, octets)
	return append(dst, `"}`...)
}

// reopen takes the closing brace off a JSON object.
func reopen(object []byte) []byte { return object[:len(object)-1] }
