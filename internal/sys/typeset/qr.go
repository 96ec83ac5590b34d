package typeset

import (
	"fmt"
	"image/color"
	"strings"

	"github.com/boombuler/barcode/qr"
)

// quietZone is the blank border that scanners need, in modules.
const quietZone = 4

// A QR is a QR code as vector shapes. Its unit is the module, which is one small square.
type QR struct {
	// Side includes the quiet zone.
	Side int
	// Bars are the dark modules, counted from the top left corner.
	Bars []Bar
}

// A Bar is a run of dark modules in one row.
type Bar struct{ X, Y, Width int }

// NewQR encodes a text so that it still scans with about 15% of it lost, as in a fold.
func NewQR(text string) (QR, error) {
	image, err := qr.Encode(text, qr.M, qr.Unicode)
	if err != nil {
		return QR{}, fmt.Errorf("making a QR code of %d characters: %w", len(text), err)
	}
	modules := image.Bounds().Dx()
	code := QR{Side: modules + 2*quietZone}
	for y := range modules {
		for x := 0; x < modules; x++ {
			start := x
			for x < modules && image.At(x, y) == color.Black {
				x++
			}
			if x > start {
				code.Bars = append(code.Bars, Bar{quietZone + start, quietZone + y, x - start})
			}
		}
	}
	return code, nil
}

// Path gives the bars as the data of an SVG path.
func (q QR) Path() string {
	var path strings.Builder
	for _, b := range q.Bars {
		fmt.Fprintf(&path, "M%d %dh%dv1h-%[3]dz", b.X, b.Y, b.Width)
	}
	return path.String()
}

var pdfString = strings.NewReplacer(`\`, `\\`, "(", `\(`, ")", `\)`)

// Link draws a square QR code of an ASCII address. On a screen, a click on it opens the address too.
func (d *Document) Link(x, y, side float64, url string) {
	code, err := NewQR(url)
	if err != nil {
		d.Fail(err)
		return
	}
	module, top := side/float64(code.Side), d.paper.Height-y
	d.Fill(x, y, side, side, 1)
	fmt.Fprintf(d.page, "q 0 g %.4f 0 0 %.4f %.2f %.2f cm\n", module, -module, x, top)
	for _, b := range code.Bars {
		fmt.Fprintf(d.page, "%d %d %d 1 re\n", b.X, b.Y, b.Width)
	}
	d.page.WriteString("f Q\n") // The bars are filled as one shape, so no hairline shows between them.
	d.links += fmt.Sprintf("<</Type/Annot/Subtype/Link/Rect[%.2f %.2f %.2f %.2f]/Border[0 0 0]/A<</S/URI/URI(%s)>>>>",
		x, top-side, x+side, top, pdfString.Replace(url))
}
