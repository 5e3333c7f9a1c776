package main

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"time"
)

// program is the uslpgw binary, run as a user runs it.
type program string

func (p program) command(line string) *exec.Cmd {
	return exec.Command(string(p), strings.Fields(line)...)
}

func (p program) run(line string, in io.Reader, out io.Writer) error {
	cmd := p.command(line)
	var stderr bytes.Buffer
	cmd.Stdin = in
	cmd.Stdout = out
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("uslpgw %s: %w: %s", line, err, &stderr)
	}
	return nil
}

// frames returns n frames of the link, full of seeded packets.
func (p program) frames(l link, n int) ([][]byte, error) {
	var packets, out bytes.Buffer
	random := rand.NewChaCha8([32]byte{})
	packet := make([]byte, l.packetOctets)
	for range n*l.frameOctets/l.packetOctets + 1 {
		_, _ = random.Read(packet)                      // it never fails
		binary.BigEndian.PutUint32(packet, 0x0001_C000) // APID 1, unsegmented, count 0
		binary.BigEndian.PutUint16(packet[4:], uint16(len(packet)-7))
		fmt.Fprintf(&packets, "%x\n", packet)
	}
	if err := p.run("encode - --input packets --format hex "+l.flags, &packets, &out); err != nil {
		return nil, err
	}
	frames := make([][]byte, n)
	for i, line := range strings.Fields(out.String())[:n] {
		frames[i], _ = hex.DecodeString(line)
	}
	return frames, nil
}

// encode writes the frames as noisy signed octets.
func (p program) encode(l link, frames [][]byte, ebN0 float64, out io.Writer) error {
	var text bytes.Buffer
	for _, f := range frames {
		fmt.Fprintf(&text, "%x\n", f)
	}
	return p.run(fmt.Sprintf("encode - --format s8 --ebn0 %g %s", ebN0, l.flags), &text, out)
}

// countErrors decodes a file. It counts the frames that are missing from the output, and those never sent.
func (p program) countErrors(l link, path string, frames [][]byte) (lost, wrong int, err error) {
	var out bytes.Buffer
	if err := p.run("decode "+path+" "+l.flags, nil, &out); err != nil {
		return 0, 0, err
	}
	awaited := map[string]bool{}
	for _, f := range frames {
		awaited[hex.EncodeToString(f)] = true
	}
	for line := range strings.FieldsSeq(out.String()) {
		if !awaited[line] {
			wrong++
		}
		delete(awaited, line)
	}
	return len(awaited), wrong, nil
}

func (p program) decodeCommand(l link, path string, cores int) *exec.Cmd {
	cmd := p.command("decode --emit uslp --output bin " + path + " " + l.flags)
	cmd.Env = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", cores))
	return cmd
}

// onOneCore returns the CPU time of decoding a file to USLP. A file with no frames in it is no error.
func (p program) onOneCore(l link, path string) time.Duration {
	cmd := p.decodeCommand(l, path, 1)
	_ = cmd.Run()
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

// byTheClock returns how long some decodes take when they run at once, each on so many cores.
func (p program) byTheClock(l link, path string, decodes, cores int) time.Duration {
	start := time.Now()
	var running sync.WaitGroup
	for range decodes {
		running.Go(func() { _ = p.decodeCommand(l, path, cores).Run() }) // countErrors has seen it succeed
	}
	running.Wait()
	return time.Since(start)
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for a wrong argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
