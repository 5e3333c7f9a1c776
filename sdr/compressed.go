package sdr

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
)

// ErrCompressed means that Inflate could not read compressed input to its end.
var ErrCompressed = errors.New("the compressed data is damaged or cut short")

// Inflate returns what r holds, decompressed if it is gzip or bzip2. It reads nothing until it is read itself.
// Little input can inflate to very much, so the caller bounds what it keeps.
func Inflate(r io.Reader) io.Reader { return &inflater{raw: r} }

type inflater struct {
	raw   io.Reader
	plain io.Reader // nil until the first Read
	kind  string    // of compression; empty if there is none
}

func (f *inflater) Read(p []byte) (int, error) {
	if f.plain == nil {
		if err := f.open(); err != nil {
			return 0, f.explain(err)
		}
	}
	n, err := f.plain.Read(p)
	return n, f.explain(err)
}

func (f *inflater) open() error {
	const signature = 10 // octets
	r := bufio.NewReader(f.raw)
	f.plain = r
	head, err := r.Peek(1)
	if err != nil {
		return err
	}
	if head[0] != 0x1f && head[0] != 'B' { // any other live input is not kept waiting
		return nil
	}
	head, _ = r.Peek(signature) // an error comes again with the next read
	switch {
	case len(head) < signature:
	case isGzip(head):
		f.kind = "gzip"
		inflated, err := gzip.NewReader(r)
		if err != nil {
			return err
		}
		f.plain = inflated
	case bytes.HasPrefix(head, []byte("BZh")) && string(head[4:]) == "1AY&SY":
		f.kind = "bzip2"
		f.plain = bzip2.NewReader(r)
	}
	return nil
}

// isGzip tests every field that RFC 1952 §2.3.1 restricts, so that symbols are not taken for it by chance.
func isGzip(head []byte) bool {
	flags, level, system := head[3], head[8], head[9]
	return bytes.HasPrefix(head, []byte{0x1f, 0x8b, 8}) && flags < 32 && level&^6 == 0 && (system < 32 || system == 255)
}

func (f *inflater) explain(err error) error {
	if f.kind == "" || err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return fmt.Errorf("%w (%s: %w); what came before that has been read", ErrCompressed, f.kind, err)
}

// withoutCompression returns a file's name without the ending of a compression that Inflate undoes.
func withoutCompression(path string) string {
	ending := filepath.Ext(path)
	if strings.EqualFold(ending, ".gz") || strings.EqualFold(ending, ".bz2") {
		return strings.TrimSuffix(path, ending)
	}
	return path
}

const (
	isCapture = "is a packet capture; take out the datagrams, as with " +
		"tshark -r FILE -T fields -e udp.payload > frames.hex"
	isArchive = "is an archive or is compressed; unpack it first"
)

// containers are the kinds of file that are named but not read, by their first octets.
var containers = map[string]string{
	"PK\x03\x04":         "is a zip archive; unpack it first, or pipe it in with unzip -p",
	"\xfd7zXZ\x00":       "is compressed with xz; unpack it first, or pipe it in with xz -dc",
	"\x28\xb5\x2f\xfd":   "is compressed with zstd; unpack it first, or pipe it in with zstd -dc",
	"\x04\x22\x4d\x18":   "is compressed with lz4; unpack it first, or pipe it in with lz4 -dc",
	"7z\xbc\xaf\x27\x1c": "is a 7z archive; unpack it first",
	"Rar!\x1a\x07":       "is a RAR archive; unpack it first",
	"\xd4\xc3\xb2\xa1":   isCapture,
	"\xa1\xb2\xc3\xd4":   isCapture,
	"\x4d\x3c\xb2\xa1":   isCapture,
	"\x0a\x0d\x0d\x0a":   isCapture,
	"\x93NUMPY":          "is a NumPy file, with a header; save the symbols with tofile, or set file_header",
}

// nameContainer advises if the first octets of an input are those of a container.
func nameContainer(first []byte, h Handler) {
	for signature, advice := range containers {
		if bytes.HasPrefix(first, []byte(signature)) {
			report(h, Advice, "the input %s", advice)
		}
	}
}
