package daemon

import (
	"bytes"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

const (
	logStall   = time.Second // how long a line may keep its writer waiting
	logBacklog = 1 << 20     // octets of lines that wait for a stalled reader
)

// NewLogger returns the logger that the settings ask for.
func NewLogger(w io.Writer, settings config.Log) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(settings.Level)) // config allows only slog's own names
	options := &slog.HandlerOptions{Level: level}
	if settings.Format == "json" {
		return slog.New(slog.NewJSONHandler(&logWriter{w: w}, options))
	}
	return slog.New(slog.NewTextHandler(&logWriter{w: w}, options))
}

// logWriter keeps a stalled reader of the log from stalling the links. Lines beyond its backlog are lost.
type logWriter struct {
	w io.Writer

	mu      sync.Mutex
	writing bool
	backlog []byte
}

// Write returns once the line is written, unless that takes too long or an earlier line has.
func (l *logWriter) Write(line []byte) (int, error) {
	if l.queue(line) {
		return len(line), nil
	}
	drained := make(chan struct{})
	go func(lines []byte) {
		defer close(drained)
		for len(lines) > 0 {
			_, _ = l.w.Write(lines) // there is nowhere to report an error
			lines = l.takeBacklog()
		}
	}(bytes.Clone(line))
	select {
	case <-drained:
	case <-time.After(logStall):
	}
	return len(line), nil
}

// queue leaves a line to the write that is under way. If there is none, it is the caller's turn.
func (l *logWriter) queue(line []byte) (queued bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	queued = l.writing
	l.writing = true
	if queued && len(l.backlog) < logBacklog {
		l.backlog = append(l.backlog, line...)
	}
	return queued
}

func (l *logWriter) takeBacklog() []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	lines := l.backlog
	l.backlog = nil
	l.writing = len(lines) > 0
	return lines
}
