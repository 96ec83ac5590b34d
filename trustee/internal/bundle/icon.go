package bundle

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
)

// icon draws the key of icon.svg, since home screens want a PNG.
func icon(size int) []byte {
	picture := image.NewRGBA(image.Rect(0, 0, size, size))
	scale := float64(size) / 100
	for y := range size {
		for x := range size {
			cover := min(max(0.5-scale*outsideKey((float64(x)+0.5)/scale, (float64(y)+0.5)/scale), 0), 1)
			whiten := func(ground float64) uint8 { return uint8(ground + float64(cover*(255-ground))) }
			picture.SetRGBA(x, y, color.RGBA{whiten(0x14), whiten(0x50), whiten(0x8c), 255})
		}
	}
	var file bytes.Buffer
	_ = png.Encode(&file, picture) // fails only if the writer does
	return file.Bytes()
}

// outsideKey is how far a point of the 100 by 100 drawing lies outside the key.
func outsideKey(x, y float64) float64 {
	bar := func(left, top, right, bottom float64) float64 { return max(left-x, top-y, x-right, y-bottom) }
	return min(math.Abs(math.Hypot(x-35, y-50)-12)-4, bar(47, 46, 79, 54), bar(71, 50, 79, 65), bar(58, 50, 66, 61))
}
