package page

import (
	"bytes"
	"image/color"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	chartWidth  vg.Length = 400
	chartHeight vg.Length = 220
	legendWidth vg.Length = 110
	margin      vg.Length = 6
)

// colours are Okabe and Ito's, which colour-blind readers can tell apart.
var colours = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {110, 110, 110, 255}}

// shapes mark the points, one for each colour.
var shapes = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}}

// A chart has a line for each series.
type chart struct {
	name, title, x, y string
	series            []series
}

type series struct {
	label          string
	colour, dashes int
	points         plotter.XYs
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (c chart) save(path string) error {
	p, legend := plot.New(), plot.NewLegend()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.title, c.x, c.y
	p.Title.TextStyle.Font, p.Title.Padding = sans(11), margin
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.Padding, axis.Tick.Label.Font = sans(9), margin, sans(8)
	}
	legend.TextStyle.Font, legend.Top, legend.Left, legend.YOffs, legend.Padding = sans(8), true, true, -4*margin, 3
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
	p.Add(grid)
	if err := c.addLines(p, &legend); err != nil {
		return err
	}
	p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0, p.Y.Max*1.08, plot.TickerFunc(roundTicks)

	svg := vgsvg.New(chartWidth, chartHeight)
	canvas := draw.New(svg)
	canvas.SetColor(color.White) // for pages with a dark theme
	canvas.Fill(canvas.Path())
	p.Draw(draw.Crop(canvas, margin, -legendWidth, margin, -margin))
	legend.Draw(draw.Crop(canvas, chartWidth-legendWidth+margin, 0, 0, 0))
	var out bytes.Buffer
	if _, err := svg.WriteTo(&out); err != nil {
		return err
	}
	// The fallbacks have the same widths, so the layout holds where Liberation is not installed.
	text := strings.ReplaceAll(out.String(), "Liberation Sans", "Liberation Sans,Arial,Helvetica,sans-serif")
	return os.WriteFile(path, []byte(text), 0o644)
}

// addLines marks the x axis at the values that were measured.
func (c chart) addLines(p *plot.Plot, legend *plot.Legend) error {
	var measured []float64
	for _, s := range c.series {
		line, points, err := plotter.NewLinePoints(s.points)
		if err != nil {
			return err
		}
		line.Color, line.Width, line.Dashes = colours[s.colour], 1.3, plotutil.Dashes(s.dashes)
		points.Color, points.Radius = colours[s.colour], 2.3
		points.Shape = shapes[s.colour]
		p.Add(line, points)
		legend.Add(s.label, line, points)
		for _, point := range s.points {
			measured = append(measured, point.X)
		}
	}
	slices.Sort(measured)
	var ticks plot.ConstantTicks
	measured = slices.Compact(measured)
	for i, x := range measured {
		if i+1 < len(measured) && measured[i+1]-x < (p.X.Max-p.X.Min)/15 {
			continue // its label would touch the next
		}
		ticks = append(ticks, plot.Tick{Value: x, Label: count(int(x))})
	}
	p.X.Tick.Marker = ticks
	return nil
}

// roundTicks marks an axis that starts at 0 in at most six steps of 1, 2 or 5 times a power of ten.
func roundTicks(_, top float64) (ticks []plot.Tick) {
	step := 1
	for i := 0; top > 6*float64(step); i++ {
		step = step * []int{4, 5, 4}[i%3] / 2
	}
	for value := 0; float64(value) <= top; value += step {
		ticks = append(ticks, plot.Tick{Value: float64(value), Label: count(value)})
	}
	return ticks
}
