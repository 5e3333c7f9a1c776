// Package sle is Space Link Extension, by which control centres and stations hand each other frames and commands.
//
//	pdu       the codec and the credentials, with no I/O
//	service   the state machines of both sides, with no I/O
//	isp1      one association's TCP connection
//	provider  the gateway's instances: RAF and RCF from the store, and Forward CLTU to a link
//	user      RAF and RCF from another station, as a link's source
//
// This package itself reads the passwords, for both sides.
package sle
