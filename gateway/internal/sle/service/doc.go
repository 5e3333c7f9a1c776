// Package service has the state machines of SLE. They have no sockets and no clock: each is told the time and what
// has arrived, and returns what to send. An error ends the association, with an abort if it is a *pdu.AbortError.
//
// An Association is a provider's side of one BIND. It drives a Service, which is a Return (RAF or RCF) or a Forward
// (CLTU) and lasts as long as its instance. A User is the other side, for RAF and RCF.
package service
