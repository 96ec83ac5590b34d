package typeset

import (
	"encoding/binary"
	"math"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
)

// A point of a TrueType contour lies on the curve, or pulls it. Its unit is a thousandth of the size.
type point struct {
	x, y float32
	on   bool
}

func between(a, b point, share float32) point {
	return point{x: a.x + (b.x-a.x)*share, y: a.y + (b.y-a.y)*share}
}

func onCurve(p point) point { return point{p.x, p.y, true} }

// contours gives a glyph's outline in quadratic curves, whatever kind of font it is from.
func contours(g glyph) (all [][]point) {
	outline, _ := g.face.GlyphDataOutline(g.id)
	scale := em / float32(g.face.Upem())
	for _, segment := range outline.Segments {
		var p [3]point
		for i, arg := range segment.Args {
			p[i] = point{x: arg.X * scale, y: arg.Y * scale}
		}
		if segment.Op == opentype.SegmentOpMoveTo || len(all) == 0 {
			all = append(all, []point{onCurve(p[0])})
			continue
		}
		last := &all[len(all)-1]
		switch segment.Op {
		case opentype.SegmentOpQuadTo:
			*last = append(*last, p[0], onCurve(p[1]))
		case opentype.SegmentOpCubeTo:
			*last = appendCubic(*last, (*last)[len(*last)-1], p[0], p[1], p[2], 2)
		default:
			*last = append(*last, onCurve(p[0]))
		}
	}
	return all
}

// appendCubic halves a cubic curve so many times, and puts a quadratic one for each piece.
func appendCubic(to []point, a, b, c, d point, halvings int) []point {
	if halvings == 0 {
		return append(to, between(between(a, b, 1.5), between(d, c, 1.5), 0.5), onCurve(d))
	}
	ab, bc, cd := between(a, b, 0.5), between(b, c, 0.5), between(c, d, 0.5)
	abc, bcd := between(ab, bc, 0.5), between(bc, cd, 0.5)
	middle := between(abc, bcd, 0.5)
	return appendCubic(appendCubic(to, a, ab, abc, middle, halvings-1), middle, bcd, cd, d, halvings-1)
}

func round(v float32) int { return int(math.Round(float64(v))) }

func advance(face *font.Face, id font.GID) int {
	return round(face.HorizontalAdvance(id) * em / float32(face.Upem()))
}

// words appends 16-bit numbers, signed or not.
func words(to []byte, values ...int) []byte {
	for _, v := range values {
		to = binary.BigEndian.AppendUint16(to, uint16(v))
	}
	return to
}

func padded(table []byte) []byte { return append(table, make([]byte, -len(table)&3)...) }

// glyphRecord is a glyph's entry in the table glyf, with its left edge and its number of points.
func glyphRecord(outline [][]point) (record []byte, left, points int) {
	if len(outline) == 0 {
		return nil, 0, 0
	}
	var ends, flags, xs, ys []byte
	var x, y int
	left, bottom, right, top := math.MaxInt16, math.MaxInt16, math.MinInt16, math.MinInt16
	for _, contour := range outline {
		for _, p := range contour {
			xs, ys = words(xs, round(p.x)-x), words(ys, round(p.y)-y)
			x, y = round(p.x), round(p.y)
			left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
			if flags = append(flags, 0); p.on {
				flags[len(flags)-1] = 1
			}
		}
		ends = words(ends, len(flags)-1)
	}
	record = append(words(nil, len(outline), left, bottom, right, top), ends...)
	record = append(words(record, 0), flags...) // no instructions
	return padded(append(append(record, xs...), ys...)), left, len(flags)
}

// The box that holds any glyph, and how far letters reach above and below their line.
const boxLow, boxHigh, ascent, descent = -2 * em, 4 * em, 905, -212

// trueType makes a font of just these glyphs, numbered from 1. It has the tables that a PDF needs, and no more.
func trueType(glyphs []glyph) []byte {
	var glyf []byte
	loca, hmtx := make([]byte, 8), make([]byte, 4) // Glyph 0 is empty.
	mostPoints, mostContours := 0, 0
	for _, g := range glyphs {
		outline := contours(g)
		record, left, points := glyphRecord(outline)
		glyf = append(glyf, record...)
		loca = binary.BigEndian.AppendUint32(loca, uint32(len(glyf)))
		hmtx = words(hmtx, advance(g.face, g.id), left)
		mostPoints, mostContours = max(mostPoints, points), max(mostContours, len(outline))
	}
	const magicHigh, magicLow, longOffsets = 0x5f0f, 0x3cf5, 1
	count := len(glyphs) + 1
	table := func(tag string, content []byte) opentype.Table {
		return opentype.Table{Tag: opentype.MustNewTag(tag), Content: padded(content)}
	}
	return opentype.WriteTTF([]opentype.Table{
		table("glyf", glyf),
		table("head", words(nil, 1, 0, 1, 0, 0, 0, magicHigh, magicLow, 3, em, 0, 0, 0, 0, 0, 0, 0, 0,
			boxLow, boxLow, boxHigh, boxHigh, 0, 8, 2, longOffsets, 0)),
		table("hhea", words(nil, 1, 0, ascent, descent, 0, boxHigh, boxLow, boxLow, boxHigh, 1, 0, 0, 0, 0, 0, 0, 0, count)),
		table("hmtx", hmtx),
		table("loca", loca),
		table("maxp", words(nil, 1, 0, count, mostPoints, mostContours, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0)),
	})
}
