package pipeline

import (
	"runtime"

	"github.com/uslpgw/uslpgw/cs"
)

// maxCores bounds the scratch memory of one link, as each core needs its own decoders.
const maxCores = 16

// lendCores lets a receiver spread its work over the machine. cs itself starts no goroutines.
func lendCores(r *cs.Receiver) {
	r.SetWorkers(min(runtime.GOMAXPROCS(0), maxCores), func(work func()) { go work() })
}
