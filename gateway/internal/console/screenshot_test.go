package console_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// strongSignal holds while frames come, and the histogram has a valley in its middle.
const strongSignal = `operator.shows(".lamps", ["receiving locked"]) &&
	[document.querySelector(".histogram")?.getBoundingClientRect()].every((box) =>
		box && !document.elementFromPoint(box.x + box.width / 2 + 2, box.y + 0.6 * box.height).matches(".bars"))`

// TestRetakePicture replaces docs/console.png with a new picture of uslpgw demo.
func TestRetakePicture(t *testing.T) {
	if os.Getenv("USLPGW_RETAKE") == "" {
		t.Skip("runs only with USLPGW_RETAKE=1")
	}
	address := fixture.FreeAddress(t)
	demo := exec.Command(fixture.Binary(t), "demo", "--listen", address, "--duration", "5m")
	require.NoError(t, demo.Start())
	t.Cleanup(func() {
		_ = demo.Process.Signal(os.Interrupt) // so that it removes its stores
		_ = demo.Wait()
	})
	time.Sleep(time.Minute) // fills the plots

	p := open(t, "http://"+address+"/#/links/lander")
	p.prefer("dark")
	p.unhurried = true
	p.await(`(%s) && (document.querySelector("main").replaceWith(document.querySelector("main").cloneNode(true)), true)`,
		strongSignal) // the copy holds this moment still
	bottom := evaluate[int64](p, `Math.round(document.querySelector(".plots").getBoundingClientRect().bottom)`)
	p.do(chromedp.EmulateViewport(wide, bottom+11))
	picture, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(fixture.Root(), "docs", "console.png"), picture, 0o600))
}
