// Sets the text round a drawing that drawing.py has laid out.
#import "parts.typ": grey, number, section, symbols

#let picture(svg, width, height, bleed) = place(
  top + left, dx: -bleed * 1pt, dy: -bleed * 1pt,
  image(bytes(svg), format: "svg", width: (width + 2 * bleed) * 1pt, height: (height + 2 * bleed) * 1pt),
)

#let at(x, y, width, height, alignment, body) = place(
  top + left, dx: x * 1pt, dy: y * 1pt,
  box(width: width * 1pt, height: height * 1pt, align(alignment + horizon, body)),
)

#let frame(plot) = box(width: plot.width * 1pt, height: plot.height * 1pt, {
  set text(size: 8.5pt)
  picture(plot.svg, plot.width, plot.height, plot.bleed)
  for tick in plot.x.ticks { at(tick.at - 30, plot.height + 4, 60, 10, center, number(tick.text)) }
  for tick in plot.y.ticks { at(-65, tick.at - 5, 60, 10, right, number(tick.text)) }
  at(0, plot.height + 16, plot.width, 12, center, text(size: 9.5pt, symbols(plot.x.title)))
  let widest = calc.max(4, ..plot.y.ticks.map(tick => tick.text.len()))
  at(-20 - widest * 4.4, 0, 12, plot.height, center, rotate(-90deg, reflow: true, box(
    width: plot.height * 1pt, text(size: 9.5pt, symbols(plot.y.title)),
  )))
  for label in plot.labels {
    let words = text(fill: rgb(label.colour), symbols(label.text))
    if label.style == "result" { words = text(size: 10pt, strong(words)) }
    if label.style == "guide" { words = rotate(label.slope * 1rad, box(fill: white, outset: 1.5pt, words)) }
    at(label.left - 40, label.top, label.width + 80, label.height, center, words)
  }
})

#let legend(plot) = {
  set text(size: 8pt, fill: grey)
  plot.legend.map(entry => box({
    box(width: 18pt, height: 6pt, picture(entry.svg, 18, 6, plot.bleed))
    h(3pt)
    symbols(entry.label)
  })).join(h(8pt, weak: true))
}

#let plotted(plot) = block(breakable: false, width: 100%, above: 14pt, {
  section(plot.title)
  pad(left: 44pt, right: 5pt, align(center, {
    block(spacing: 0pt, inset: (top: 2pt, bottom: 29pt), frame(plot))
  }))
  // A lone series needs no key.
  if plot.legend.len() > 1 { block(above: 6pt, width: 100%, align(center, legend(plot))) }
})
