//go:build external

package main

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"os"
	"os/exec"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

const browserPatience = 45 * time.Second

// browser is a tab of headless Chromium. An error or a warning on its console fails the test.
type browser struct {
	t   testing.TB
	ctx context.Context
}

func openBrowser(t testing.TB) browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatal(err)
	}
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	for _, flag := range []string{"disable-background-networking", "disable-component-update", "disable-sync", "disable-quic", "no-first-run"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, quit := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)

	var listening sync.WaitGroup
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			if message.Type != chromedp.ConsoleDebug && message.Type != chromedp.ConsoleInfo {
				t.Errorf("console: %s %s", message, message.URL)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		quit()
		listening.Wait()
	})
	b := browser{t, ctx}
	b.do(chromedp.EmulateViewport(1366, 800))
	return b
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	resultOf(b, chromedp.Steps(actions...))
}

func attempt[T any](b browser, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(b.ctx, browserPatience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func resultOf[T any](b browser, action chromedp.Action[T]) T {
	b.t.Helper()
	result, err := attempt(b, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}

func evaluated[T any](b browser, expression string) T {
	b.t.Helper()
	return resultOf(b, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// visit loads a page afresh, and waits until it shows a layer. Navigate alone is not enough:
// it also returns when the page being left rewrites its address, as the map does after each move.
func (b browser) visit(url string) {
	b.t.Helper()
	b.do(chromedp.Navigate("about:blank"))
	b.await("location.href", "about:blank")
	b.do(chromedp.Navigate(url))
	b.await("document.body?.ariaBusy", "false")
	b.awaitFrame()
}

func (b browser) click(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b browser) press(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// pinch spreads two fingers about a point, from one distance to another.
func (b browser) pinch(x, y, from, to float64) {
	b.t.Helper()
	fingers := func(apart float64) []*input.TouchPoint {
		return []*input.TouchPoint{{X: x - apart/2, Y: y, ID: new(0.0)}, {X: x + apart/2, Y: y, ID: new(1.0)}}
	}
	for _, touch := range []input.DispatchTouchEventParams{
		{Type: input.DispatchTouchEventTypeTouchStart, TouchPoints: fingers(from)},
		{Type: input.DispatchTouchEventTypeTouchMove, TouchPoints: fingers(to)},
		{Type: input.DispatchTouchEventTypeTouchEnd, TouchPoints: []*input.TouchPoint{}},
	} {
		if _, err := chromedp.Call(b.ctx, input.DispatchTouchEvent, touch); err != nil {
			b.t.Fatal(err)
		}
	}
}

// await waits until an expression, as text, has a value. Until then it may fail, as it does between two pages.
func (b browser) await(expression, want string) {
	b.t.Helper()
	for deadline := time.Now().Add(browserPatience); ; time.Sleep(25 * time.Millisecond) {
		got, err := attempt(b, chromedp.Evaluate[string]("String("+expression+")"))
		if err == nil && got == want {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("%s is %q (error: %v), want %q", expression, got, err, want)
		}
	}
}

func (b browser) awaitText(selector, want string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`document.querySelector(%q)?.textContent`, selector), want)
}

func (b browser) awaitCount(selector string, want int) {
	b.t.Helper()
	b.await(fmt.Sprintf(`document.querySelectorAll(%q).length`, selector), fmt.Sprint(want))
}

func (b browser) awaitFrame() {
	b.t.Helper()
	evaluated[float64](b, `new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))`)
}

func (b browser) texts(selector string) []string {
	b.t.Helper()
	return evaluated[[]string](b, fmt.Sprintf(`Array.from(document.querySelectorAll(%q), (e) => e.textContent)`, selector))
}

// mapPicture returns the map as the reader sees it, in the page's coordinates.
func (b browser) mapPicture() (image.Image, image.Rectangle) {
	b.t.Helper()
	b.await(`getComputedStyle(document.getElementById("map")).opacity`, "1")
	b.awaitFrame()
	picture, err := png.Decode(bytes.NewReader(resultOf(b, chromedp.CaptureScreenshot())))
	if err != nil {
		b.t.Fatal(err)
	}
	edges := evaluated[[4]int](b, `((r) => [r.left, r.top, r.right, r.bottom].map(Math.round))(document.getElementById("canvas").getBoundingClientRect())`)
	return picture, image.Rect(edges[0], edges[1], edges[2], edges[3])
}

// suspectPixel finds the topmost pixel of the map that has the color of suspects.
func (b browser) suspectPixel() (x, y float64) {
	b.t.Helper()
	picture, area := b.mapPicture()
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			if color.RGBAModel.Convert(picture.At(x, y)) == (color.RGBA{0xd5, 0x5e, 0x00, 0xff}) {
				return float64(x), float64(y)
			}
		}
	}
	b.t.Fatal("the map shows no suspect")
	return 0, 0
}
