// Command plot draws the CSV of "uslpgw bench --curves", from standard input, as SVG on standard output.
package main

import (
	"encoding/csv"
	"errors"
	"image/color"
	"log"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A panel is one of the four plots on the page.
type panel struct {
	title    string
	prefixes []string // of the names of its curves
	from, to float64  // Eb/N0 in dB
}

// panels sorts the codes so that no panel has more curves than colours.
var panels = []panel{
	{title: "Turbo (8920 bits) and concatenated", prefixes: []string{"turbo", "concatenated"}, from: -0.5, to: 4},
	{title: "LDPC", prefixes: []string{"ar4ja", "c2"}, from: 0.5, to: 6.5},
	{title: "Convolutional", prefixes: []string{"conv", "prox1"}, from: 1.5, to: 10},
	{title: "Reed-Solomon, TC codes and no code", prefixes: []string{"rs", "tc", "uncoded"}, from: 2, to: 16},
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	names, curves, err := read()
	if err != nil {
		return err
	}
	plotutil.DefaultColors = plotutil.DarkColors
	plot.DefaultFont.Variant = "Mono" // whose letters are as wide in any font that a viewer puts in its place
	grid := [][]*plot.Plot{{nil, nil}, {nil, nil}}
	for i, panel := range panels {
		grid[i/2][i%2], err = panel.plot(names, curves)
		if err != nil {
			return err
		}
	}
	return writePage(grid)
}

// plot draws those of the curves that belong in the panel.
func (panel panel) plot(names []string, curves map[string]plotter.XYs) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text = panel.title
	p.Legend.Top = true
	p.X.Label.Text = "Eb/N0, dB"
	p.X.Tick.Marker = plot.TickerFunc(decibels)
	p.Y.Label.Text = "frame error rate"
	p.Y.Scale = plot.LogScale{}
	p.Y.Tick.Marker = plot.LogTicks{Prec: -1}
	p.Add(plotter.NewGrid())

	var lines []any // names and curves in turn, as plotutil takes them
	for _, name := range names {
		if slices.ContainsFunc(panel.prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
			lines = append(lines, name, curves[name])
		}
	}
	if err := plotutil.AddLinePoints(p, lines...); err != nil {
		return nil, err
	}
	// Adding curves widens the axes, so these come last.
	p.X.Min = panel.from
	p.X.Max = panel.to
	p.Y.Min = 1e-4
	p.Y.Max = 1
	return p, nil
}

func writePage(grid [][]*plot.Plot) error {
	page := vgsvg.New(28*vg.Centimeter, 20*vg.Centimeter)
	whole := draw.New(page)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	layout := draw.Tiles{Rows: 2, Cols: 2, PadX: 20, PadY: 20, PadTop: 8, PadRight: 12, PadLeft: 8, PadBottom: 8}
	for row, tiles := range plot.Align(grid, layout, whole) {
		for column, tile := range tiles {
			grid[row][column].Draw(tile)
		}
	}
	var svg strings.Builder
	if _, err := page.WriteTo(&svg); err != nil {
		return err
	}
	_, err := os.Stdout.WriteString(strings.ReplaceAll(svg.String(), "Liberation Mono", "monospace"))
	return err
}

// decibels puts a labelled tick at each dB, and a bare one between.
func decibels(from, to float64) (ticks []plot.Tick) {
	for x := math.Floor(from); x <= to; x++ {
		ticks = append(ticks, plot.Tick{Value: x, Label: strconv.Itoa(int(x))}, plot.Tick{Value: x + 0.5})
	}
	return ticks
}

// read returns the curves on standard input, and their names in the order in which they came.
func read() (names []string, curves map[string]plotter.XYs, err error) {
	const (
		nameColumn = 0
		ebN0Column = 1
		ferColumn  = 5
		columns    = 6
	)
	rows, err := csv.NewReader(os.Stdin).ReadAll()
	if err != nil || len(rows) < 2 || len(rows[0]) != columns {
		return nil, nil, errors.Join(err, errors.New("give the output of uslpgw bench --curves"))
	}
	curves = map[string]plotter.XYs{}
	for _, row := range rows[1:] {
		x, xErr := strconv.ParseFloat(row[ebN0Column], 64)
		y, yErr := strconv.ParseFloat(row[ferColumn], 64)
		if err := errors.Join(xErr, yErr); err != nil {
			return nil, nil, err
		}
		if y == 0 { // no loss has no place on a logarithmic scale
			continue
		}
		name := row[nameColumn]
		if curves[name] == nil {
			names = append(names, name)
		}
		curves[name] = append(curves[name], plotter.XY{X: x, Y: y})
	}
	return names, curves, nil
}
