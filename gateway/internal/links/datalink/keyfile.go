package datalink

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// maxKeyFile is how many octets of a key file are read.
const maxKeyFile = 1024

// readKey returns the AES key in a file. Its errors never quote what it read.
func readKey(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New(path + " is not a plain file")
	}
	if err != nil {
		return nil, fmt.Errorf("key_file cannot be read: %w; check the path", err)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("key_file cannot be read: %w; check its permissions", err)
	}
	content, readErr := io.ReadAll(io.LimitReader(f, maxKeyFile))
	if err := errors.Join(readErr, f.Close()); err != nil {
		return nil, fmt.Errorf("key_file cannot be read: %w", err)
	}
	key := keyIn(content)
	if n := len(key); n != 16 && n != 24 && n != 32 {
		return nil, fmt.Errorf("key_file %s holds no AES key; write one as 32, 48 or 64 hex digits", path)
	}
	return key, nil
}

// keyIn returns the key that a file holds as hex digits or as its octets.
// Text that is not hex is a mistake, and is never taken for a key.
func keyIn(content []byte) []byte {
	text, _ := tree.Text(content) // what is not text gives no digits
	text = strings.ReplaceAll(strings.ToLower(text), "0x", "")
	digits := strings.Join(strings.FieldsFunc(text, isSeparator), "")
	if key, err := hex.DecodeString(digits); err == nil && len(key) > 0 {
		return key
	}
	if slices.ContainsFunc(content, isBinary) {
		return content
	}
	return nil
}

func isSeparator(r rune) bool { return r <= ' ' || r == ',' || r == ':' }

// isBinary reports whether an octet is neither printable ASCII nor white space.
func isBinary(b byte) bool {
	printable := b >= ' ' && b <= '~'
	space := b >= '\t' && b <= '\r'
	return !printable && !space
}
