package config

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyAListOfSpacecraftKeepsTheirDataApart(t *testing.T) {
	linkWith := func(keys string) *Link {
		plan, err := planOf("links:\n  l: {protocol: prox1, session: responder, transmit: {scid: 42}, " +
			"sink: 'udp://127.0.0.1:1', " + keys + "}")
		require.NoError(t, err)
		return plan.Links["l"]
	}
	lander := new(uint16(77))
	assert.True(t, linkWith("scid: [77]").Reaches(lander))
	assert.True(t, linkWith("spacecraft: [{scid: 77}, {scid: 78}]").Reaches(lander))

	mixing := linkWith("scid: [77, 78]")
	assert.False(t, mixing.Reaches(lander))
	assert.True(t, mixing.Reaches(nil))
	assert.ErrorContains(t, mixing.CheckTerms(Terms{Spacecraft: lander}, time.Now()), "under its key spacecraft")
}
