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

// TestRetakeDocsPictures replaces the pictures in docs with new ones of uslpgw demo.
func TestRetakeDocsPictures(t *testing.T) {
	if os.Getenv("USLPGW_RETAKE") == "" {
		t.Skip("runs only with USLPGW_RETAKE=1")
	}
	address := fixture.FreeAddress(t)
	demo := exec.Command(fixture.Binary(t), "demo", "--listen", address, "--duration", "3m")
	require.NoError(t, demo.Start())
	t.Cleanup(func() {
		_ = demo.Process.Signal(os.Interrupt) // so that it removes its stores
		_ = demo.Wait()
	})
	time.Sleep(time.Minute) // fills the plots

	p := open(t, "http://"+address+"/#/links/lander")
	take := func(name, scheme, lastPanel string) {
		p.prefer(scheme)
		p.do(chromedp.EmulateViewport(1280, evaluate[int64](p, `Math.round(document.querySelector(%q).getBoundingClientRect().bottom + scrollY) + 11`, lastPanel)))
		evaluate[bool](p, "scrollTo(0, 0), document.activeElement.blur(), true")
		picture, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(filepath.Join(fixture.Root(), "docs", name), picture, 0o600))
	}
	p.see(".lamps", "receiving", "locked")
	take("console.png", "dark", ".plots")

	p.press("main", "Frames")
	p.await(`[...document.querySelectorAll(".records tbody tr")].some((row) => row.cells[8].innerText > 50 && (row.click(), row.scrollIntoView({block: "center"}), true))`)
	p.press("[aria-label='As USLP']", "spacecraft id")
	take("console-frames.png", "light", "[aria-label='As USLP'] tbody tr:nth-child(14)")
}
