package config

import (
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Wrapping is what a station has put around the frames or symbols that a link receives. None of it is ever sent.
type Wrapping struct {
	HexDump    bool   `key:"hex_dump" probed:"true" help:"whether the input is written as hex whose lines are not frames, such as CADUs or CLTUs with format packed; for reception only"`
	FileHeader int    `key:"file_header" probed:"true" range:"0 1000000000" absent:"none" help:"octets to skip at the start of a file, a connection or a POST; for reception only"`
	BitOrder   string `key:"bit_order" probed:"true" values:"msb lsb" absent:"msb" help:"which bit of each octet came first; for reception only"`

	RecordHeader  int `key:"record_header" probed:"true" range:"0 65536" absent:"none" help:"octets to skip before each frame or block of symbols, with any length field and marker; for reception only"`
	RecordTrailer int `key:"record_trailer" probed:"true" range:"0 65536" absent:"none" help:"octets to skip after each frame or block of symbols; for reception only"`
	RecordSize    int `key:"record_size" probed:"true" range:"1 1048576" absent:"as the length field, the frame or the datagram has it" help:"octets of every record, with its header and trailer"`

	RecordLengthField  sdr.LengthField `key:"record_length_field" probed:"true" values:"u8 u16be u16le u32be u32le decimal8" absent:"none" help:"how each record's header gives the length of its data"`
	RecordLengthOffset int             `key:"record_length_offset" probed:"true" range:"0 65535" absent:"0" help:"octets of a record's header before its length field"`
	RecordLengthAdjust int             `key:"record_length_adjust" probed:"true" range:"-131072 131072" absent:"0" help:"what to add to the length field to get the octets of data, such as -4 if it counts a header of 4"`
}

// ForReading returns the wrapping as package sdr takes it.
func (w Wrapping) ForReading() sdr.Wrapping {
	return sdr.Wrapping{
		HexDump:      w.HexDump,
		FileHeader:   w.FileHeader,
		LSBFirst:     w.BitOrder == "lsb",
		Header:       w.RecordHeader,
		Trailer:      w.RecordTrailer,
		Size:         w.RecordSize,
		LengthField:  w.RecordLengthField,
		LengthOffset: w.RecordLengthOffset,
		LengthAdjust: w.RecordLengthAdjust,
	}
}

func (w *Wrapping) resolveWrapping(given tree.Node) error {
	for _, key := range []string{"record_length_offset", "record_length_adjust"} {
		if given.Has(key) && w.RecordLengthField == "" {
			return tree.Unused(key, "without record_length_field")
		}
	}
	fieldEnd := w.RecordLengthOffset + w.RecordLengthField.Octets()
	if !given.Has("record_header") {
		w.RecordHeader = fieldEnd
	}
	switch {
	case w.RecordHeader < fieldEnd:
		return tree.Refuse("record_header", "the length field ends %d octets into the header; "+
			"count it in record_header, or correct record_length_offset", fieldEnd)
	case w.RecordSize > 0 && w.RecordSize <= w.RecordHeader+w.RecordTrailer:
		return tree.Refuse("record_size", "%d octets leave no room for data; count the header and the trailer in it",
			w.RecordSize)
	}
	return nil
}

// refuseWrapping refuses the keys of a Wrapping among those of a transmitter.
func refuseWrapping(given tree.Node) error {
	for _, key := range tree.Names[Wrapping]() {
		if given.Has(key) {
			return tree.Refuse(key, "%s is for reception only; remove it, or move it to the link's own keys", key)
		}
	}
	return nil
}
