package config

import (
	"cmp"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// radioKeys describe the radio and not the signal, so a profile under transmit does not replace them.
var radioKeys = []string{"format", "symbol_rate"}

// TransmitSide checks the keys of a link's sending direction: those under transmit, laid over the link's own.
func TransmitSide(spec tree.Node, sink *Endpoint) (*Side, error) {
	own := SideKeys(spec)
	profile, err := profileOf(own)
	if err != nil {
		return nil, err
	}
	given, _ := spec.Get("transmit")
	var decoded Side
	if err := cmp.Or(tree.Decode(given, &decoded), refuseWrapping(given)); err != nil {
		return nil, tree.Under("transmit", err)
	}

	for _, key := range receivedLayoutKeys {
		if given.Has(key) {
			return nil, tree.Under("transmit", tree.Refuse(key, "%s is for reception only; remove it", key))
		}
	}

	// The ids that we accept say nothing of the id that we send.
	inherited := profile.With(own.Items...).Without("profile", "scid").Without(receivedLayoutKeys...)
	inherited = inherited.Without(tree.Names[Wrapping]()...)
	if given.Has("protocol") && !decoded.traits().FixedLength {
		inherited = inherited.Without("frame_length")
	}
	for _, key := range radioKeys {
		if member, ok := own.Get(key); ok && !given.Has(key) {
			given = given.With(member)
		}
	}
	format, err := formatFor(sink, given)
	if err != nil {
		return nil, tree.Under("sink", err)
	}

	side, err := resolveSide(given, inherited, format)
	if err == nil && len(side.SCID) > 1 {
		err = tree.Refuse("scid", "a transmitter has one spacecraft id, not %d; keep one", len(side.SCID))
	}
	if err == nil {
		return side, nil
	}
	if !spec.Has("transmit") && own.Has(tree.AsError(err).Key) {
		return nil, err // the user wrote that key on the link itself
	}
	return nil, tree.Under("transmit", err)
}
