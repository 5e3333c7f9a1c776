package console_test

import (
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The sizes of the window, in pixels.
const (
	wide   = 1280
	narrow = 390
	tall   = 800
)

// gallery is the folder for pictures of every view and dialog. Without one, none is taken.
var gallery = os.Getenv("USLPGW_SCREENSHOTS")

// thorough adds the steps that are left out of a quick run for their cost.
var thorough = os.Getenv("USLPGW_LONG") != "" || gallery != ""

// survey holds the present view to what every view owes: no markup from users, and a name for every control.
// A thorough run also finds any sideways scrolling in a narrow window, and takes the view's picture.
func (p *page) survey(name string) {
	p.t.Helper()
	assert.Zero(p.t, p.count("body img:not(.brand img), body u, body script"), "%s: markup", name)
	assert.Empty(p.t, evaluate[[]string](p, `[...document.querySelectorAll("input, select, textarea, button, a")]
		.filter((e) => !(e.labels?.length || e.ariaLabel || e.matches("a, button") && e.textContent))
		.map((e) => e.outerHTML)`), "%s: unnamed", name)
	if !thorough {
		return
	}
	p.do(chromedp.EmulateViewport(narrow, tall))
	assert.Zero(p.t, evaluate[int](p, `[document.documentElement, ...document.querySelectorAll("dialog")]
		.reduce((sum, e) => sum + e.scrollWidth - e.clientWidth, 0)`), "%s: pixels too wide", name)
	p.do(chromedp.EmulateViewport(wide, tall))
	p.picture(name)
	evaluate[bool](p, `document.activeElement.scrollIntoView({block: "nearest"}), true`)
}

// picture saves the window in the gallery: narrow, dark and light.
func (p *page) picture(name string) {
	p.t.Helper()
	if gallery == "" {
		return
	}
	p.do(chromedp.EmulateViewport(narrow, tall))
	p.prefer("light")
	p.shoot(name + "-narrow")
	p.do(chromedp.EmulateViewport(wide, tall))
	p.prefer("dark")
	p.shoot(name + "-dark")
	p.prefer("light")
	p.shoot(name + "-light")
}

// shoot saves the whole page, or only the window if a dialog is open.
func (p *page) shoot(name string) {
	p.t.Helper()
	evaluate[bool](p, "scrollTo(0, 0), true")
	take := chromedp.FullScreenshot(100)
	if p.count("dialog") > 0 {
		take = chromedp.CaptureScreenshot()
	}
	p.save(name+".png", run(p, take))
}

func (p *page) save(name string, content []byte) {
	p.t.Helper()
	require.NoError(p.t, os.MkdirAll(gallery, 0o700))
	require.NoError(p.t, os.WriteFile(filepath.Join(gallery, name), content, 0o600))
}

// prefer sets the system's colour scheme.
func (p *page) prefer(scheme string) {
	p.t.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	call(p, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
}

// printed checks that the view has no controls on paper and fits its width, and prints it to the gallery.
func (p *page) printed(name string) {
	p.t.Helper()
	const a4 = 688 // pixels, within the margins
	if gallery != "" {
		p.save(name+".pdf", run(p, chromedp.PrintToPDF(chromedp.PDFPaper(chromedp.PaperA4))))
	}
	call(p, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: "print"})
	p.do(chromedp.EmulateViewport(a4, tall))
	assert.False(p.t, evaluate[bool](p, `operator.shows("nav, button, .button", [])`))
	assert.LessOrEqual(p.t, evaluate[int](p, "document.documentElement.scrollWidth"), a4)
	call(p, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: "screen"})
	p.do(chromedp.EmulateViewport(wide, tall))
}
