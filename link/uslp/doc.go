// Package uslp is the Unified Space Data Link Protocol (CCSDS 732.1-B-3): its frames, a [Sender] that packs and
// multiplexes data into them, and a [Receiver] that gets the data back. Section numbers are that standard's.
//
// Package bridge and package v3v4 give the frames of TM, AOS, TC and Proximity-1 the shape of a [Frame], so the same
// Sender and Receiver serve those protocols too. Retransmission is in packages cop1 and copp, and security in sdls.
//
// # Vocabulary
//
//   - Channels nest. A physical channel carries master channels, one for each spacecraft ID (SCID). A master channel
//     has up to 64 virtual channels (VCID), and a virtual channel has up to 16 multiplexer access points (MAP).
//   - The quality of service is sequence-controlled (a COP sends lost frames again) or expedited (sent once; the bypass
//     flag). An [Address] is an SCID, a VCID, a MAP and a quality of service.
//   - A [Unit] is what a user sends and receives: a packet, an access unit (octets of any format, with a start and an
//     end), or a piece of a stream. The standard calls it a service data unit.
//   - The zone is the part of a frame that holds units. Its construction [Rule] says how they lie in it, and its [UPID]
//     what they are. In frames of fixed length, packets span: they run on from zone to zone, and a pointer shows where
//     the first new one starts. In frames of variable length, a unit too long for one zone is cut into segments.
//   - The count numbers the frames of one virtual channel and quality of service. It has 0 to 7 octets, and wraps.
//   - Managed parameters are agreed by both ends and appear in no frame: see [Params] and [Channel].
//   - The insert zone comes before the data field. The operational control field (OCF) and the frame error control
//     field (FECF) come after it.
//
// A Receiver sorts counts with three words of ours:
//
//   - A gap is a count that does not follow the one before.
//   - A repeat is a frame with the count and the data of a recent one.
//   - A late frame is one that was missing in a recent gap.
//
// # Frames
//
// [Parse] and [Frame.Append] convert between octets and a Frame (frame.go, datafield.go).
//
// # Sending
//
// [Sender.Queue] copies a unit to the queue of its Address. [Sender.Next] picks one of the queues that have a frame due
// (schedule.go), fills a zone from it (pack.go), and gives the frame its count, insert zone and OCF. A frame is due
// when it is full, or when its channel's Release or Interval has run out. The Sender has no clock: the caller passes
// the time to Next, and calls again by [Sender.Deadline].
//
// # Receiving
//
// [Receiver.Receive] first places a frame's count in the sequence of its virtual channel (count.go). It then passes the
// zone to the frame's MAP, which joins it to any unfinished unit and emits the units that are now whole (extract.go).
//
// A listener may overhear a COP that sends frames again. So a Receiver remembers a checksum for each of the last 127
// sequence-controlled counts, and for the last expedited one. That tells a repeat from a sender that has started anew.
//
// At a gap in sequence-controlled frames the Receiver also saves a copy of the unfinished units, which we call a
// checkpoint (checkpoint.go). Take a packet that spans frames 4, 5 and 6, heard in the order 4, 6, 5, 6. Frame 6 shows
// a gap, so the start of the packet is saved for frame 5. Frame 5 is late, and takes the checkpoint up. The second
// frame 6 is a repeat, but it continues that packet, so it is read again and the packet is delivered. The packets that
// lie wholly in frame 6 came out the first time, and are not delivered again.
//
// A zone may end in fill, which is one octet repeated in place of an idle packet. It is counted and not delivered.
//
// Each pointer is compared with the lengths of the packets before it (spanning.go). Where they keep disagreeing, a
// managed parameter is probably wrong. The channel is then doubted, and withholds the packets whose headers do not
// follow on from earlier ones (agreement.go).
//
// [Receiver.Accept] is for frames that a FARM has already put in order. It looks for no repeats among
// sequence-controlled frames, and saves no checkpoints.
//
// # Invariants
//
//   - A Receiver never joins data across a gap. Where frames have no count, or so short a count that it may have come
//     full circle, it cannot see every loss: the caller reports those with [Receiver.Missed] and [Receiver.Break].
//   - A frame that is recognised as a repeat yields no unit that was delivered before.
//   - After a gap, or a unit that was incomplete, malformed or too long, the next unit of that MAP has Loss set.
//   - Every frame has exactly one [Outcome].
//   - A Receiver's memory is bounded: 1024 virtual channels, 32 checkpoints for each, and 24 MiB of unfinished units,
//     which is checked after every 4 MiB received.
//   - A Sender sends the units of one Address in order, and names each in the IDs of the frame in which it ends.
//   - While one MAP is in the middle of a packet or access unit, no other MAP of that virtual channel and quality of
//     service sends from its queue (§4.1.2.5.3), unless [Foreign] allows it.
//   - No queue starves, whatever its priority, unless the caller holds it. A Sender holds at most 256 MiB.
//   - What a Receiver emits and what a Sender returns is on loan: copy it to keep it. Neither is safe for concurrent
//     use.
package uslp
