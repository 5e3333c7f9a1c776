// Package prox1peer is a Proximity-1 transceiver for tests, which stands in for somebody else's flight radio.
//
// It is written from the tables of CCSDS 211.0 and annex C of 732.1-B-3. It imports only Go's standard library and
// follows no habit of the gateway, so that a test against it shows what the gateway may rely on. Keep it so: do not
// change it to suit the gateway. States (S40), session events (E3) and COP-P events (SE2, RE4) bear the standard's
// numbers, and MIB holds the choices that the standard leaves to a mission.
//
// A Radio has no clock and no channel. A test plays both, and the vehicle controller too: it calls Sense as time
// passes, Transmit whenever the last frame has left, and Receive with each frame that arrives. Frames are bare, with no
// marker and no CRC.
//
// After carrier loss a Radio keeps its COP-P state and tries to reconnect. The controller may call Initialize instead,
// and then the next session starts from frame 0 with no word of that on the air (211.0-B-6 6.3.1.3.1).
//
// Left out are simplex, time tags, the 32-bit PLCW, sending expedited data, and ordering a comm change in half duplex.
package prox1peer
