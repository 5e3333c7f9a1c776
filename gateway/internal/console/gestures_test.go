package console_test

import (
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"
)

// drop lets go of a file over the top of the view.
func (p *page) drop(file string) {
	p.t.Helper()
	evaluate[bool](p, "scrollTo(0, 0), true")
	data := &input.DragData{Items: []*input.DragDataItem{}, Files: []string{file}, DragOperationsMask: 1}
	for _, kind := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
		_, err := chromedp.Call(p.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{Type: kind, X: 640, Y: 150, Data: data})
		require.NoError(p.t, err)
	}
}

// doubleClick clicks twice with the mouse where a button is at first.
func (p *page) doubleClick(within, text string) {
	p.t.Helper()
	p.see(within+" button:enabled", text)
	at := evaluate[[2]float64](p, `(() => {
		const button = [...document.querySelectorAll(%q)].find((e) => e.innerText === %q);
		button.scrollIntoView({block: "center"});
		const box = button.getBoundingClientRect();
		return [box.x + 5, box.y + 5];
	})()`, within+" button", text)
	p.do(chromedp.MouseClickXY(at[0], at[1]), chromedp.MouseClickXY(at[0], at[1], chromedp.ClickCount(2)))
}

// tabTo presses Tab until the focus is on a control with this text.
func (p *page) tabTo(text string) {
	p.t.Helper()
	p.see("button", text)
	for range 80 {
		p.do(chromedp.KeyEvent("\t"))
		if evaluate[bool](p, "document.activeElement.innerText === %q", text) {
			return
		}
	}
	p.t.Fatalf("Tab does not reach %q", text)
}

func (p *page) back() {
	p.t.Helper()
	evaluate[bool](p, `new Promise((resolve) => (addEventListener("hashchange", () => resolve(true), {once: true}), history.back()))`)
}
