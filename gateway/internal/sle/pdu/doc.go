// Package pdu is the codec of SLE's three services: RAF (911.1-B), RCF (911.2-B) and Forward CLTU (912.1-B), in
// versions 2 to 6. It has no sockets and no clock.
//
// Each PDU has one method, layout, that lists its fields in order. A coder runs that list in either direction, so
// what is read and what is written cannot differ. Any BER is read. Only shortest lengths are written, and only times
// in microseconds, since real peers fail on the other forms.
package pdu
