// The pieces of a page. Every string is data: it is shown, never evaluated.

#let navy = rgb("1B3A5C")
#let red = rgb("B3261E")
#let amber = rgb("9A5B00")
#let grey = rgb("566270")
#let rule = rgb("CDD4DC")
#let tint = rgb("F1F4F8")

// Soil symbols in our own labels get their subscripts: t50, cv, D10.
#let symbols(words) = {
  let known = "[tdDEA](0|\\d\\d\\d?)|e0|[cma]v|C[csruα]|[cq]u|pc|Gs|k20|e(min|max)"
  show regex("\\b(" + known + ")\\b"): it => {
    let letters = it.text.clusters()
    emph(letters.first()) + sub(typographic: false, size: 0.72em, baseline: 0.2em, letters.slice(1).join())
  }
  words
}

// A number with a true minus sign, and a power of ten in place of an exponent.
#let number(words) = {
  let found = words.match(regex("^(.*\\d)e\\+?(-?)0*(\\d+)$"))
  if found == none { return words.replace(regex("^-"), "−") }
  let (leading, sign, power) = found.captures
  box[#number(leading)#h(0.15em)×#h(0.15em)10#super(typographic: false, sign.replace("-", "−") + power)]
}

// A long run of letters may break anywhere, rather than run over its neighbour.
#let wrapping(words) = {
  show regex("\\S{28,}"): it => it.text.clusters().map(box).join()
  words
}

#let shown(cell) = if cell.number == none { wrapping(cell.text) } else { number(cell.text) }

#let with-automatic(cell, between) = {
  shown(cell)
  if cell.automatic != none { between + text(fill: amber, size: 0.9em, weight: "regular")[\[#shown(cell.automatic)\]] }
}

#let caption(words) = text(size: 8pt, fill: grey, words)

#let section(title) = heading(level: 2, symbols(title))

#let callout(colour, body) = block(
  width: 100%, inset: (x: 9pt, y: 6.5pt), spacing: 8pt,
  fill: colour.lighten(93%), stroke: (left: 2.5pt + colour), body,
)

#let with-unit(item, value) = {
  value
  if item.unit != "" and item.cell.text != "–" [~#item.unit]
}

#let sample(items) = block(
  width: 100%, inset: (y: 8pt), stroke: (y: 0.5pt + rule), spacing: 10pt,
  grid(
    columns: (1fr,) * 5, column-gutter: 10pt, row-gutter: 9pt,
    ..items.map(item => grid.cell(
      colspan: calc.clamp(calc.ceil(item.cell.text.clusters().len() / 21), 1, 5),
      stack(spacing: 4pt, caption(item.label), text(size: 10.5pt, with-unit(item, shown(item.cell)))),
    )),
  ),
)

#let cards(items, words) = {
  let rows = calc.ceil(items.len() / 5)
  let card(item) = {
    let size = if item.cell.text.clusters().len() > 12 { 11.5pt } else { 18pt }
    text(size: size, weight: "semibold", fill: navy, shown(item.cell))
    if item.unit != "" and item.cell.text != "–" { text(size: 10pt, fill: navy)[ #item.unit] }
    if item.cell.automatic != none {
      block(above: 5pt, text(size: 8.5pt, fill: amber)[#words.automatic: #shown(item.cell.automatic)])
    }
  }
  for row in items.chunks(calc.ceil(items.len() / rows)) {
    block(above: 5pt, below: 5pt, breakable: false, grid(
      columns: (1fr,) * row.len(), column-gutter: 5pt, fill: tint,
      inset: (x, y) => (x: 9pt, top: if y == 0 { 8pt } else { 3pt }, bottom: if y == 0 { 4pt } else { 9pt }),
      ..row.map(item => text(size: 8.5pt, fill: grey, par(leading: 0.4em, symbols(item.label)))),
      ..row.map(card),
    ))
  }
}

// Labels and values, in two columns.
#let facts(title, items) = {
  let list(items) = table(
    columns: (1fr, auto), align: (left, right), inset: (x: 0pt, y: 3.8pt), stroke: (_, _) => (bottom: 0.4pt + rule),
    ..items.map(item => (
      pad(right: 8pt, symbols(item.label)), with-unit(item, with-automatic(item.cell, [ ])),
    )).flatten(),
  )
  block(breakable: false, above: 16pt, {
    section(title)
    grid(columns: (1fr, 1fr), column-gutter: 22pt, ..items.chunks(calc.ceil(items.len() / 2)).map(list))
  })
}

#let ruled(data, rows, columns, size) = {
  let numeric = range(data.headings.len()).map(index => data.rows.any(row => row.at(index).number != none))
  set text(size: size)
  set par(leading: 0.42em)
  table(
    columns: columns,
    align: (x, y) => (if numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: 4pt, y: 3.8pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.7pt + navy } else { 0.4pt + rule }),
    fill: (x, y) => if y == 0 { tint },
    table.header(..data.headings.map(((label, unit)) => {
      text(weight: "semibold", fill: navy, symbols(label))
      if data.headings.any(((_, unit)) => unit != "") { linebreak() + text(fill: grey, unit + "\u{a0}") }
    })),
    ..rows.flatten().map(cell => with-automatic(cell, linebreak())),
  )
}

// Columns share out the spare room, but none is narrower than its longest word.
#let widths(data, size, room) = {
  let needs = data.headings.enumerate().map(((index, heading)) => {
    let texts = data.rows.map(row => row.at(index).text)
    let longest(texts) = texts.fold("", (a, b) => if b.len() > a.len() { b } else { a })
    let width(words) = measure(text(size: size, weight: "semibold", words)).width.pt() + 9
    let heads = heading.first().split(" ").map(width) + (width(heading.last()),)
    let cell = width(longest(texts))
    (least: calc.max(..heads, calc.min(cell, 75)), most: calc.max(..heads, calc.min(cell, 330)))
  })
  let (least, most) = (needs.map(need => need.least).sum(), needs.map(need => need.most).sum())
  if most <= room {
    let prose = needs.last().most > 110 or data.rows.all(row => row.all(cell => cell.number == none))
    if prose { return needs.slice(0, -1).map(need => need.most * 1pt + calc.min(14, (room - most) / needs.len()) * 1pt) + (1fr,) }
    return needs.map(need => (need.most + (room - most) / needs.len()) * 1fr)
  }
  let share = if most > least { calc.max(0, (room - least) / (most - least)) } else { 0 }
  needs.map(need => (need.least + share * (need.most - need.least)) * 1fr)
}

// A long, narrow table is folded into several, side by side.
#let tabulated(data, room, words) = block(above: 16pt, breakable: data.rows.len() > 14, {
  if data.title != "" { section(data.title) }
  let count = data.headings.len()
  let size = if count > 10 { 8pt } else { 9pt }
  let folds = if data.rows.len() > 10 and data.rows.first().first().number != none {
    calc.max(1, calc.min(calc.div-euclid(12, count), calc.ceil(data.rows.len() / 8)))
  } else { 1 }
  if folds > 1 {
    let parts = calc.ceil(data.rows.len() / (folds * 44)) * folds
    for page in data.rows.chunks(calc.ceil(data.rows.len() / parts)).chunks(folds) {
      block(breakable: false, grid(
        columns: (1fr,) * folds, column-gutter: 14pt,
        ..page.map(rows => context ruled(data, rows, widths(data, 8.5pt, room / folds - 14), 8.5pt)),
      ))
    }
  } else if count > 0 { context ruled(data, data.rows, widths(data, size, room), size) }
  if "note" in data { block(above: 6pt, caption(data.note)) }
})

#let signatures(words) = grid(
  columns: (1fr,) * 3, column-gutter: 18pt,
  ..(words.tested, words.checked, words.approved).map(role => stack(
    text(size: 9pt, weight: "semibold", fill: navy, role), 24pt,
    line(length: 100%, stroke: 0.5pt + grey), 4pt,
    caption(words.sign),
  )),
)
