package console_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// page is the console in a real Chromium.
type page struct {
	t   *testing.T
	ctx context.Context
	url string

	mu       sync.Mutex
	provoked []string // patterns of the failed requests that the test asks for
	logged   []string
}

// open starts a browser at a gateway's console. Whatever the page logs fails the test, unless it was provoked.
func open(t *testing.T, url string) *page {
	t.Helper()
	if testing.Short() {
		t.Skip("drives a browser")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(fixture.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("hide-scrollbars", true), chromedp.StartTimeout(fixture.Patience))
	ctx, release := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stop := chromedp.NewContext(ctx)
	p := &page{t: t, ctx: ctx, url: url}
	messages := chromedp.Console(ctx)
	var listening sync.WaitGroup
	listening.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			p.note(m)
		}
	})
	t.Cleanup(func() {
		stop()
		release()
		listening.Wait()
		assert.Empty(t, p.logged, "the browser's console")
	})
	p.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(url))
	return p
}

func (p *page) note(m chromedp.ConsoleMessage) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, pattern := range p.provoked {
		if m.Source == "network" && regexp.MustCompile(pattern).MatchString(m.Text+" "+m.URL) {
			return
		}
	}
	if m.Type != "debug" {
		p.logged = append(p.logged, fmt.Sprintf("%s (%s:%d)", m, m.URL, m.Line+1))
	}
}

// provoke allows requests to fail from now on, if their message and URL match.
func (p *page) provoke(pattern string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.provoked = append(p.provoked, pattern)
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, stop := context.WithTimeout(p.ctx, fixture.Patience)
	defer stop()
	require.NoError(p.t, chromedp.Do(ctx, steps...))
}

func evaluate[T any](p *page, format string, args ...any) T {
	p.t.Helper()
	v, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](fmt.Sprintf(format, args...), chromedp.EvalAwaitPromise))
	require.NoError(p.t, err)
	return v
}

// await waits in the page, which costs far less than asking again and again, until an expression holds.
func (p *page) await(format string, args ...any) {
	p.t.Helper()
	condition := fmt.Sprintf(format, args...)
	if !evaluate[bool](p, `new Promise((resolve) => {
		const end = Date.now() + %d;
		const look = () => (%s) ? resolve(true) : Date.now() > end ? resolve(false) : setTimeout(look, 50);
		look();
	})`, fixture.Patience.Milliseconds(), condition) {
		p.t.Fatalf("gave up waiting for %s\nThe page says:\n%s", condition, evaluate[string](p, "document.body.innerText"))
	}
}

// see waits until one element that the selector picks shows all the texts. Any run of white space counts as one space.
func (p *page) see(selector string, texts ...string) {
	p.t.Helper()
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = fmt.Sprintf("%q", text)
	}
	p.await(`[...document.querySelectorAll(%q)].some((e) => e.checkVisibility() &&
		[%s].every((text) => (e.innerText ?? e.textContent).replace(/\s+/g, " ").includes(text)))`, selector, strings.Join(quoted, ", "))
}

func (p *page) gone(selector string) {
	p.t.Helper()
	p.await(`!document.querySelector(%q)`, selector)
}

// The address changes at once but the view a moment later, and a step in between would act on the old view.
const watchViews = `window.watching ??= (
	navigation.addEventListener("navigate", (e) => { window.turning ||= e.hashChange; }),
	addEventListener("hashchange", () => { window.turning = false; }), true)`

// press works a link or button from the keyboard, so one that cannot take the focus fails the test.
func (p *page) press(within, text string) {
	p.t.Helper()
	p.await(`[...document.querySelectorAll(%q)].some((e) => e.innerText === %q && (e.focus(), document.activeElement === e))`,
		within+" :is(a, button, summary)", text)
	evaluate[bool](p, watchViews)
	p.do(chromedp.KeyEvent("\r"))
	p.await(`!window.turning`)
}

// fill puts text in place of what a control holds, and leaves the focus there.
func (p *page) fill(name, text string) {
	p.t.Helper()
	p.await(`[document.querySelector(%q)].some((e) => e && (e.focus(), e.select(), document.execCommand("insertText", false, %q)))`,
		"[name="+name+"]", text)
}

func (p *page) choose(name, value string) {
	p.t.Helper()
	p.await(`[document.querySelector(%q)].some((e) => e && (e.value = %q, e.value === %[2]q) && ["input", "change"].every((kind) => e.dispatchEvent(new Event(kind, {bubbles: true}))))`,
		"select[name="+name+"]", value)
}

// survey holds the present view to what every view owes: no markup from users, no sideways scrolling in a narrow window,
// and a name for every control. If USLPGW_SCREENSHOTS names a folder, it also saves pictures of the view there.
func (p *page) survey(name string) {
	p.t.Helper()
	assert.Zero(p.t, evaluate[int](p, `document.querySelectorAll("body img:not(.brand img), body u, body script").length`), "%s: markup", name)
	assert.Empty(p.t, evaluate[[]string](p, `[...document.querySelectorAll("input, select, textarea, button, a")]
		.filter((e) => !(e.labels?.length || e.ariaLabel || e.matches("a, button") && e.textContent)).map((e) => e.outerHTML)`), "%s: unnamed", name)
	dir := os.Getenv("USLPGW_SCREENSHOTS")
	p.do(chromedp.EmulateViewport(380, 800))
	assert.LessOrEqual(p.t, evaluate[int](p, "document.documentElement.scrollWidth"), 380, "%s: width", name)
	if dir != "" {
		p.shoot(filepath.Join(dir, name+"-narrow.png"), "light")
	}
	p.do(chromedp.EmulateViewport(1280, 800))
	if dir != "" {
		p.shoot(filepath.Join(dir, name+"-dark.png"), "dark")
		p.shoot(filepath.Join(dir, name+"-light.png"), "light")
	}
}

func (p *page) shoot(path, scheme string) {
	p.t.Helper()
	p.prefer(scheme)
	evaluate[bool](p, "scrollTo(0, 0), true")
	picture, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
	require.NoError(p.t, err)
	require.NoError(p.t, os.WriteFile(path, picture, 0o600))
}

// prefer sets the system's colour scheme.
func (p *page) prefer(scheme string) {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia,
		emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
	require.NoError(p.t, err)
}

// printed checks that the view has no controls on paper and fits its width. It may save a picture, as survey does.
func (p *page) printed(name string) {
	p.t.Helper()
	media := func(kind string) {
		_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: kind})
		require.NoError(p.t, err)
	}
	const a4 = 688 // pixels, within the margins
	media("print")
	p.do(chromedp.EmulateViewport(a4, 800))
	assert.False(p.t, evaluate[bool](p, `[...document.querySelectorAll("nav, button, .button")].some((e) => e.checkVisibility())`))
	assert.LessOrEqual(p.t, evaluate[int](p, "document.documentElement.scrollWidth"), a4)
	if dir := os.Getenv("USLPGW_SCREENSHOTS"); dir != "" {
		picture, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
		require.NoError(p.t, err)
		require.NoError(p.t, os.WriteFile(filepath.Join(dir, name+"-print.png"), picture, 0o600))
	}
	media("screen")
	p.do(chromedp.EmulateViewport(1280, 800))
}
