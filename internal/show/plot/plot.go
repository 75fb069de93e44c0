// Package plot draws small charts as inline SVG. It sets classes and no colours,
// so the page's style sheet decides how they look. All text is escaped.
package plot

import (
	"fmt"
	"html/template"
	"strings"
)

// A Point is a place in the units of the axes.
type Point struct{ X, Y float64 }

// A Chart is a pair of axes and what is drawn on them. Series are numbered from
// 0; each number has its own colour, dashes and marker.
type Chart struct {
	x, y          Axis
	width, height float64
	left          float64
	body          strings.Builder
}

// The margins, in pixels.
const (
	top    = 18
	right  = 30
	bottom = 38
)

// Styles is how many series can be told apart.
const Styles = 8

// New returns a chart with its grid drawn.
func New(width, height float64, x, y Axis) *Chart {
	c := &Chart{x: x, y: y, width: width, height: height, left: 30}
	if y.Label != nil {
		c.left = 84
	}
	for _, v := range x.ticks(int(width / 85)) {
		c.printf(`<path class="grid" d="M%.0f %dV%.0f"/>`, c.across(v), top, height-bottom)
		c.text("mid", c.across(v), height-bottom+15, x.Label(v))
	}
	for _, v := range y.ticks(int(height / 32)) {
		c.printf(`<path class="grid" d="M%.0f %.0fH%.0f"/>`, c.left, c.down(v), width-right)
		c.text("end", c.left-6, c.down(v)+4, y.Label(v))
	}
	c.printf(`<path class="axis" d="M%.0f %.0fH%.0f"/>`, c.left, height-bottom, width-right)
	c.text("mid", (c.left+width-right)/2, height-5, x.Title)
	c.text("", 2, 10, y.Title)
	return c
}

func (c *Chart) printf(format string, args ...any) { fmt.Fprintf(&c.body, format, args...) }

func (c *Chart) text(class string, x, y float64, s string) {
	if s != "" {
		c.printf(`<text class="%s" x="%.0f" y="%.0f">%s</text>`, class, x, y, template.HTMLEscapeString(s))
	}
}

func (c *Chart) across(x float64) float64 { return c.left + c.x.share(x)*(c.width-c.left-right) }

func (c *Chart) down(y float64) float64 {
	return c.height - bottom - c.y.share(y)*(c.height-top-bottom)
}

func (c *Chart) path(class string, series int, points []Point) {
	c.printf(`<path class="%s s%d" d="M`, class, series%Styles)
	for _, p := range points {
		c.printf("%.0f %.0f ", c.across(p.X), c.down(p.Y))
	}
	c.printf(`"/>`)
}

// Line joins some points.
func (c *Chart) Line(series int, points []Point) { c.path("line", series, points) }

// Area tints the shape that some points outline.
func (c *Chart) Area(series int, points []Point) { c.path("area", series, points) }

// markers are a circle, a triangle, a square, a diamond, three more triangles and a bow, from their centre.
var markers = [Styles]string{
	"m-3 0a3 3 0 106 0 3 3 0 10-6 0", "m0-4 4 7h-8z", "m-3-3h6v6h-6z", "m0-4 4 4-4 4-4-4z",
	"m0 4 4-7h-8z", "m4 0-7 4v-8z", "m-4 0 7 4v-8z", "m-4-4 8 8v-8l-8 8z",
}

// Dots marks some points.
func (c *Chart) Dots(series int, points []Point) {
	c.printf(`<path class="dot s%d" d="`, series%Styles)
	for _, p := range points {
		c.printf("M%.1f %.1f%s", c.across(p.X), c.down(p.Y), markers[series%Styles])
	}
	c.printf(`"/>`)
}

// Span draws the interval of a point at x.
func (c *Chart) Span(series int, x, low, high float64) {
	c.printf(`<path class="span s%d" d="M%.1f %.1fh6m-3 0V%.1fm-3 0h6"/>`, series%Styles, c.across(x)-3, c.down(low), c.down(high))
}

// Mark draws a labelled line across the chart at x. Marks of different rows do
// not write over each other.
func (c *Chart) Mark(x float64, row int, label string) {
	if x < c.x.Low || x > c.x.High {
		return
	}
	c.printf(`<path class="mark" d="M%.0f %dV%.0f"/>`, c.across(x), top, c.height-bottom)
	y := top + 10 + 13*float64(row)
	if c.x.share(x) > 0.8 {
		c.text("note end", c.across(x)-4, y, label)
	} else {
		c.text("note", c.across(x)+4, y, label)
	}
}

// SVG returns the chart, with a description for those who cannot see it.
func (c *Chart) SVG(description string) template.HTML {
	return svg("chart", c.width, c.height, description, c.body.String())
}

func svg(class string, width, height float64, description, body string) template.HTML {
	return template.HTML(fmt.Sprintf(
		`<svg class="%s" viewBox="0 0 %.0f %.0f" width="%[2]g" role="img" aria-label="%[4]s">%s</svg>`,
		class, width, height, template.HTMLEscapeString(description), body))
}

// Key returns a sample of a series' line and marker, for a legend.
func Key(series int) template.HTML {
	series %= Styles
	return svg("key", 34, 10, "", fmt.Sprintf(
		`<path class="line s%d" d="M0 5H34"/><path class="dot s%[1]d" d="M17 5%s"/>`, series, markers[series]))
}

// Range returns a small picture of an estimate with its interval, beside a line
// at zero. The axis runs from -reach to reach.
func Range(low, estimate, high, reach float64) template.HTML {
	const width = 180 // pixels
	at := func(v float64) float64 { return 5 + (width-10)*Axis{Low: -reach, High: reach}.share(v) }
	return svg("range", width, 18, "", fmt.Sprintf(
		`<path class="axis" d="M%d 0V18"/><path class="span" d="M%.1f 5v8m0-4H%.1fm0-4v8"/>`+
			`<circle cx="%.1f" cy="9" r="3.5"/>`,
		width/2, at(low), at(high), at(estimate)))
}
