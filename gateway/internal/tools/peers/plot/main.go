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

// panels sorts the codes by the start of their names, so that no panel has more curves than colours.
var panels = []struct {
	title    string
	prefixes []string
	from, to float64
}{
	{"Turbo (8920 bits) and concatenated", []string{"turbo", "concatenated"}, -0.5, 4},
	{"LDPC", []string{"ar4ja", "c2"}, 0.5, 6.5},
	{"Convolutional", []string{"conv", "prox1"}, 1.5, 10},
	{"Reed-Solomon, TC codes and no code", []string{"rs", "tc", "uncoded"}, 2, 16},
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
		p := plot.New()
		p.Title.Text, p.X.Label.Text, p.Y.Label.Text = panel.title, "Eb/N0, dB", "frame error rate"
		p.Y.Scale, p.Y.Tick.Marker, p.Legend.Top = plot.LogScale{}, plot.LogTicks{Prec: -1}, true
		p.X.Tick.Marker = plot.TickerFunc(decibels)
		p.Add(plotter.NewGrid())
		var lines []any
		for _, name := range names {
			if slices.ContainsFunc(panel.prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
				lines = append(lines, name, curves[name])
			}
		}
		if err := plotutil.AddLinePoints(p, lines...); err != nil {
			return err
		}
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = panel.from, panel.to, 1e-4, 1
		grid[i/2][i%2] = p
	}
	page := vgsvg.New(28*vg.Centimeter, 20*vg.Centimeter)
	whole := draw.New(page)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	for row, tiles := range plot.Align(grid, draw.Tiles{Rows: 2, Cols: 2, PadX: 20, PadY: 20, PadTop: 8, PadRight: 12, PadLeft: 8, PadBottom: 8}, whole) {
		for col, tile := range tiles {
			grid[row][col].Draw(tile)
		}
	}
	var svg strings.Builder
	if _, err = page.WriteTo(&svg); err == nil {
		_, err = os.Stdout.WriteString(strings.ReplaceAll(svg.String(), "Liberation Mono", "monospace"))
	}
	return err
}

func decibels(from, to float64) (ticks []plot.Tick) {
	for x := math.Floor(from); x <= to; x++ {
		ticks = append(ticks, plot.Tick{Value: x, Label: strconv.Itoa(int(x))}, plot.Tick{Value: x + 0.5})
	}
	return ticks
}

func read() (names []string, curves map[string]plotter.XYs, err error) {
	rows, err := csv.NewReader(os.Stdin).ReadAll()
	if err != nil || len(rows) < 2 || len(rows[0]) != 6 {
		return nil, nil, errors.Join(err, errors.New("give the output of uslpgw bench --curves"))
	}
	curves = map[string]plotter.XYs{}
	for _, row := range rows[1:] {
		x, xErr := strconv.ParseFloat(row[1], 64)
		y, yErr := strconv.ParseFloat(row[5], 64)
		if err := errors.Join(xErr, yErr); err != nil {
			return nil, nil, err
		}
		if y == 0 { // no loss has no place on a logarithmic scale
			continue
		}
		if curves[row[0]] == nil {
			names = append(names, row[0])
		}
		curves[row[0]] = append(curves[row[0]], plotter.XY{X: x, Y: y})
	}
	return names, curves, nil
}
