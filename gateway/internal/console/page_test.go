package console_test

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

//go:embed testdata/operator.js
var operatorScript string

// chromium is the browser that the tests share. The first test to need it starts it.
var chromium struct {
	ctx  context.Context
	stop context.CancelFunc
}

func TestMain(m *testing.M) {
	m.Run()
	if chromium.stop != nil {
		chromium.stop()
	}
}

// costlyFeatures are the browser's own web pages, which no one sees, and its wait for a new picture after each key.
const costlyFeatures = "Translate,InitialWebUI,PreloadTopChromeWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup," +
	"DeferRendererTasksAfterInput"

func startChromium(t *testing.T) {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(fixture.Program(t, "chromium")),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-smooth-scrolling", true),
		chromedp.Flag("disable-features", costlyFeatures),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("hide-scrollbars", true),
		chromedp.StartTimeout(fixture.Patience))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	chromium.stop = stop
	chromium.ctx, _ = chromedp.NewContext(allocator) // it ends with the allocator
	require.NoError(t, chromedp.Do(chromium.ctx))
}

// page is the console in a real Chromium.
type page struct {
	t         *testing.T
	ctx       context.Context
	url       string
	unhurried bool // the console is left to refresh at its own pace

	mu       sync.Mutex
	provoked []string // patterns of the failed requests that the test asks for
	logged   []string
}

// open gives a gateway's console a tab. Whatever the page logs fails the test, unless it was provoked.
func open(t *testing.T, url string) *page {
	t.Helper()
	if testing.Short() {
		t.Skip("drives a browser")
	}
	if chromium.ctx == nil {
		startChromium(t)
	}
	ctx, stop := chromedp.NewContext(chromium.ctx)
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
		listening.Wait()
		assert.Empty(t, p.logged, "the browser's console")
	})
	call(p, cdppage.AddScriptToEvaluateOnNewDocument, cdppage.AddScriptToEvaluateOnNewDocumentParams{Source: operatorScript})
	p.do(chromedp.EmulateViewport(wide, tall), chromedp.Navigate(url))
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

func run[T any](p *page, action chromedp.Action[T]) T {
	p.t.Helper()
	ctx, stop := context.WithTimeout(p.ctx, 2*fixture.Patience)
	defer stop()
	result, err := chromedp.Run(ctx, action)
	require.NoError(p.t, err)
	return result
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	run(p, chromedp.Steps(steps...))
}

func call[P, R any](p *page, command cdp.Command[P, R], parameters P) {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, command, parameters)
	require.NoError(p.t, err)
}

func evaluate[T any](p *page, format string, args ...any) T {
	p.t.Helper()
	return run(p, chromedp.Evaluate[T](fmt.Sprintf(format, args...), chromedp.EvalAwaitPromise))
}

// await waits in the page, which costs far less than asking again and again, until an expression holds.
func (p *page) await(format string, args ...any) {
	p.t.Helper()
	condition := fmt.Sprintf(format, args...)
	if !evaluate[bool](p, "operator.until(() => %s, %d, %t)", condition, fixture.Patience.Milliseconds(), !p.unhurried) {
		p.t.Fatalf("gave up waiting for %s\nThe page says:\n%s", condition, evaluate[string](p, "document.body.innerText"))
	}
}

// see waits until one element that the selector picks shows all the texts. Any run of white space counts as one space.
func (p *page) see(selector string, texts ...string) {
	p.t.Helper()
	list, err := json.Marshal(append([]string{}, texts...))
	require.NoError(p.t, err)
	p.await("operator.shows(%q, %s)", selector, list)
}

func (p *page) gone(selector string) {
	p.t.Helper()
	p.await(`!document.querySelector(%q)`, selector)
}

// count returns how many elements the selector picks.
func (p *page) count(selector string) int {
	p.t.Helper()
	return evaluate[int](p, "document.querySelectorAll(%q).length", selector)
}
