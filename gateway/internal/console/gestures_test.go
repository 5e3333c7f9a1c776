package console_test

import (
	"strings"
	"sync"

	"github.com/chromedp/cdproto/dom"
	"github.com/chromedp/cdproto/input"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// Every gesture but drop and doubleClick is made with keys alone. It fails if the focus has been lost before it,
// if the keys do not reach its control, or if the focus cannot be seen there.

// longestTyped is the most characters that are typed one by one, which is costly. More are pasted.
const longestTyped = 4

// hold presses a key, lets it repeat until it has acted so many times, and lets go.
func (p *page) hold(key string, times int, modifiers kb.Modifier) {
	p.t.Helper()
	events := kb.Encode([]rune(key)[0])
	down := *events[0]
	down.Modifiers |= int64(modifiers)
	if len(events) == 3 && modifiers == 0 { // it makes a character
		down.Text = events[1].Text
	}
	call(p, input.DispatchKeyEvent, down)
	down.AutoRepeat = new(true)
	var repeats sync.WaitGroup // they go together, so that the browser need not draw after each
	for range times - 1 {
		repeats.Go(func() {
			_, err := chromedp.Call(p.ctx, input.DispatchKeyEvent, down)
			assert.NoError(p.t, err)
		})
	}
	repeats.Wait()
	call(p, input.DispatchKeyEvent, *events[len(events)-1])
}

// strike presses each of some keys once.
func (p *page) strike(keys string) {
	p.t.Helper()
	for _, key := range keys {
		p.hold(string(key), 1, 0)
	}
}

// arrows goes down by so many steps, or up if they are negative.
func (p *page) arrows(steps int) {
	p.t.Helper()
	if steps < 0 {
		p.hold(kb.ArrowUp, -steps, 0)
	} else {
		p.hold(kb.ArrowDown, steps, 0)
	}
}

// reach moves the focus to the first control that the selector picks and that has this text, if one is given.
func (p *page) reach(selector, text string) {
	p.t.Helper()
	type keys struct {
		Missing, Escape bool
		Tabs, Arrows    int
		Fault           string
	}
	for range 20 { // the page may change on the way
		way := evaluate[keys](p, "operator.until(() => true).then(() => operator.wayTo(%q, %q))", selector, text)
		require.Empty(p.t, way.Fault, "on the way to %s %q", selector, text)
		switch {
		case way.Missing:
			p.await("operator.find(%q, %q)", selector, text)
		case way.Escape:
			p.strike(kb.Escape)
		case way.Tabs > 0:
			p.hold(kb.Tab, way.Tabs, 0)
		case way.Tabs < 0:
			p.hold(kb.Tab, -way.Tabs, chromedp.ModifierShift)
		case way.Arrows != 0:
			p.arrows(way.Arrows)
		default:
			return
		}
	}
	p.t.Fatalf("the keys do not reach %s %q", selector, text)
}

// press works a link or a button.
func (p *page) press(within, text string) {
	p.t.Helper()
	p.reach(within+" :is(a, button, summary)", text)
	p.strike(kb.Enter)
}

// confirm answers the dialog, and waits until it has gone.
func (p *page) confirm(verb string) {
	p.t.Helper()
	p.reach("dialog button", verb)
	p.picture("dialog-" + strings.ToLower(strings.ReplaceAll(evaluate[string](p, dialogsSubject), " ", "-")))
	p.strike(" ")
	p.gone("dialog")
}

// dialogsSubject is the open dialog's title, as far as its first name or number.
const dialogsSubject = `document.querySelector("dialog h2").innerText.match(/^[a-z ]*[a-z](\(.\))?/i)[0]`

// fill puts text in place of what a control holds, and leaves the focus there.
func (p *page) fill(name, text string) {
	p.t.Helper()
	p.reach("[name="+name+"]", "")
	if evaluate[bool](p, `document.activeElement.value !== ""`) {
		p.hold("a", 1, chromedp.ModifierCtrl)
	}
	switch {
	case text == "":
		p.strike(kb.Backspace)
	case len(text) > longestTyped:
		call(p, input.InsertText, input.InsertTextParams{Text: text})
	default:
		p.strike(text)
	}
}

// choose picks a value from a list: by its first letters if it is far off, and then by the arrows.
func (p *page) choose(name, value string) {
	p.t.Helper()
	list := "select[name=" + name + "]"
	for try := range 20 {
		p.await("operator.stepsTo(%q, %q) !== null", list, value)
		p.reach(list, "")
		steps := evaluate[int](p, "operator.stepsTo(%q, %q)", list, value)
		switch {
		case steps == 0:
			return
		case try == 0 && steps > 16:
			p.strike(value)
		default:
			p.arrows(steps / max(steps, -steps))
		}
	}
	p.t.Fatalf("the keys do not reach %q in the list %s", value, name)
}

// pick opens the file chooser by a button, and answers it.
func (p *page) pick(button, file string) {
	p.t.Helper()
	call(p, cdppage.SetInterceptFileChooserDialog, cdppage.SetInterceptFileChooserDialogParams{Enabled: true})
	p.reach("main button", button)
	opened := run(p, chromedp.WaitEvent(cdppage.FileChooserOpened, nil, chromedp.KeyEvent(" ")))
	call(p, dom.SetFileInputFiles, dom.SetFileInputFilesParams{Files: []string{file}, BackendNodeID: opened.BackendNodeID})
}

// drop lets go of a file over the top of the view.
func (p *page) drop(name, content string) {
	p.t.Helper()
	evaluate[bool](p, "scrollTo(0, 0), true")
	file := fixture.Write(p.t, name, content)
	data := &input.DragData{Items: []*input.DragDataItem{}, Files: []string{file}, DragOperationsMask: 1}
	for _, kind := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
		call(p, input.DispatchDragEvent, input.DispatchDragEventParams{Type: kind, X: 640, Y: 150, Data: data})
	}
}

// slowDoubleClick answers the dialog with a double click, whose second half comes once the dialog has gone.
func (p *page) slowDoubleClick(text string) {
	p.t.Helper()
	p.reach("dialog button", text)
	at := evaluate[struct{ X, Y float64 }](p, "document.activeElement.getBoundingClientRect().toJSON()")
	p.do(chromedp.MouseClickXY(at.X+5, at.Y+5))
	p.await("!document.querySelector(%q)", "dialog")
	evaluate[bool](p, "addEventListener('click', () => { window.strayClick = true }, {once: true}) ?? true")
	p.do(chromedp.MouseClickXY(at.X+5, at.Y+5, chromedp.ClickCount(2)))
	assert.False(p.t, evaluate[bool](p, "window.strayClick === true"), "the second click reaches the page")
}

// doubleClick clicks twice with the mouse where a button is at first.
func (p *page) doubleClick(within, text string) {
	p.t.Helper()
	p.reach(within+" button", text)
	at := evaluate[struct{ X, Y float64 }](p, "document.activeElement.getBoundingClientRect().toJSON()")
	p.do(chromedp.MouseClickXY(at.X+5, at.Y+5), chromedp.MouseClickXY(at.X+5, at.Y+5, chromedp.ClickCount(2)))
}

func (p *page) back() {
	p.t.Helper()
	evaluate[bool](p, `new Promise((resolve) => {
		addEventListener("hashchange", () => resolve(true), {once: true});
		history.back();
	})`)
}
