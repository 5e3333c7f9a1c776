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
	p.see(".plots")
	p.do(chromedp.EmulateViewport(1280, evaluate[int64](p, `Math.round(document.querySelector(".plots").getBoundingClientRect().bottom) + 11`)))
	p.await(`/receiving\s+locked/.test(document.querySelector(".lamps").innerText) && 
		[...document.querySelectorAll("dd")].slice(0, 2).every((figure) => parseFloat(figure.innerText) > 3)`)
	evaluate[bool](p, `document.querySelector("main").replaceWith(document.querySelector("main").cloneNode(true)), true`) // holds this moment still
	picture, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(fixture.Root(), "docs", "console.png"), picture, 0o600))
}
