// Prints the forms of document.py. All data arrives as JSON, so no string is ever read as markup.
#let data = json(bytes(sys.inputs.data))
#let stamp = data.stamp

#let gothic = "Noto Sans JP"
#let inks = (
  black: black, grey: luma(120), pale: luma(205), white: white, red: rgb("b3141c"), "": none,
)
#let label-fill = luma(238)
#let blank-fill = rgb("fffbe3")
#let thin = 0.35pt + luma(60)
#let thick = 0.8pt

#set document(
  title: data.name + " " + stamp.title,
  date: datetime(year: stamp.date.at(0), month: stamp.date.at(1), day: stamp.date.at(2)),
)
// No kerning: it would put digits out of line with those of the next row.
#set text(
  font: "Noto Serif JP", size: 8.5pt, lang: "ja", fallback: false, kerning: false,
  ligatures: false, hyphenate: false, cjk-latin-spacing: none, overhang: false,
  top-edge: 0.82em, bottom-edge: -0.12em,
)
#set par(leading: 0.38em, spacing: 0.6em)
#set block(spacing: 3.2mm)
#show heading: none // they are there for the contents and the bookmarks

// A long run of Latin letters moves to the next line whole, and breaks if it does not fit there.
#let long-run = regex("[!-~¡-ӿ]{7,}")
#let plain(words) = {
  let done = 0
  for run in words.matches(long-run) {
    words.slice(done, run.start)
    let letters = run.text.clusters().join(box())
    if run.text.len() < 80 { box(letters) } else { letters } // a box cannot span pages
    done = run.end
  }
  words.slice(done)
}

// Numbers use the gothic font, whose digits all have the same width.
#let styles = (
  text: (left, none, plain),
  centred: (center, none, plain),
  figure: (right, none, words => text(font: gothic, size: 8.3pt, words)),
  result: (right, none, words => text(font: gothic, size: 10pt, words)),
  label: (center, label-fill, words => text(font: gothic, size: 0.92em, plain(words))),
  alert: (center, none, words => text(font: gothic, fill: inks.red, plain(words))),
  blank: (left, blank-fill, _ => hide[　]),
  seal: (center, none, _ => text(fill: inks.grey)[印]),
)

// Only a row that might not fit on one page may be split.
#let is-tall(row) = row.any(it => it.text.len() > 300 or it.text.matches("\n").len() > 10)

#let cell(it, breakable: false) = {
  let (side, fill, body) = styles.at(it.style)
  let body = body(it.text)
  table.cell(
    colspan: it.across, rowspan: it.down, align: side + horizon,
    fill: if it.height_mm == 0 { fill }, // a frame for a sketch or a print stays white
    breakable: breakable,
    if it.height_mm > 0 { block(height: it.height_mm * 1mm, align(horizon, body)) } else { body },
  )
}

#let caption(words) = text(font: gothic, size: 9pt, plain(words))

#let ruled(it) = {
  let count = it.widths.len()
  let top = it.header.flatten().map(cell)
  if it.caption != "" {
    // In the header, so that a continued table still says what it is.
    top.insert(0, table.cell(
      colspan: count, stroke: none, inset: (x: 0pt, top: 1mm, bottom: 1.3mm), caption(it.caption),
    ))
  }
  let first = if it.caption == "" { 0 } else { 1 }
  let size = it.rows.flatten().map(it => it.text.len()).sum(default: 0)
  block(breakable: it.rows.len() > 10 or size > 600 or it.rows.any(is-tall), table(
    columns: it.widths.map(share => share * 1fr),
    stroke: (x, y) => (
      left: if x == 0 { thick } else { thin },
      top: if y == first { thick } else { thin },
      rest: thin,
    ),
    table.vline(x: count, start: first, stroke: thick),
    table.hline(y: first, stroke: thick),
    ..if top.len() > 0 { (table.header(..top),) },
    ..it.rows.map(row => row.map(cell.with(breakable: is-tall(row)))).flatten(),
    table.hline(stroke: thick),
  ))
}

#let unruled(it) = {
  set text(size: 10.5pt)
  pad(y: 3mm, grid(
    columns: it.widths.map(share => share * 1fr), inset: (x: 1.2mm, y: 2mm), row-gutter: 1.5mm,
    align: horizon,
    ..it.rows.flatten().map(it => grid.cell(
      colspan: it.across,
      ..if it.style == "blank" { (fill: blank-fill, stroke: (bottom: thin)) },
      if it.style == "seal" { text(fill: inks.grey)[印] } else { plain(it.text) + hide[.] },
    )),
  ))
}

#let at(place) = (place.at(0) * 1mm, place.at(1) * 1mm)

#let shape(it) = if it.kind == "line" {
  let dash = if it.dashes_mm.len() > 0 { it.dashes_mm.map(length => length * 1mm) }
  place(curve(
    stroke: if it.ink != "" { (paint: inks.at(it.ink), thickness: it.weight_mm * 1mm, dash: dash) },
    fill: inks.at(it.fill),
    curve.move(at(it.points.first())),
    ..it.points.slice(1).map(point => curve.line(at(point))),
    ..if it.points.first() == it.points.last() { (curve.close(),) },
  ))
} else if it.kind == "bars" {
  place(curve(
    stroke: it.weight_mm * 1mm + inks.at(it.ink),
    ..it.spans_mm.map(((start, end)) => (
      curve.move(at((start, it.y_mm))), curve.line(at((end, it.y_mm))),
    )).flatten(),
  ))
} else if it.kind == "circle" {
  let ((x, y), radius) = (at(it.centre), it.radius_mm * 1mm)
  place(dx: x - radius, dy: y - radius, circle(radius: radius, fill: inks.at(it.fill), stroke: 0.25mm))
} else {
  let ((x, y), room) = (at(it.at), 200mm)
  let (side, back) = (left: (left, 0), centre: (center, 0.5), right: (right, 1)).at(it.anchor)
  place(dx: x - room * back, dy: y - 5mm, block(width: room, height: 10mm, align(
    side + horizon, text(font: gothic, size: it.size_mm * 1mm, fill: inks.at(it.ink), it.text),
  )))
}

#let part(it) = if it == none {
  []
} else if it.kind == "table" {
  if it.ruled { ruled(it) } else { unruled(it) }
} else if it.kind == "beside" {
  block(breakable: false, grid(
    columns: it.widths.map(share => share * 1fr), column-gutter: 3mm, ..it.blocks.map(part),
  ))
} else if it.kind == "drawing" {
  block(breakable: false, {
    if it.caption != "" { block(below: 1.3mm, inset: (top: 1mm), caption(it.caption)) }
    block(width: it.width_mm * 1mm, height: it.height_mm * 1mm, it.shapes.map(shape).join())
  })
} else if it.kind == "photo" {
  let picture = image(read(it.path, encoding: none), width: 100%, height: 100%, fit: "contain")
  block(breakable: false, table(
    columns: 1fr, stroke: thick,
    table.cell(align: center, fill: label-fill, (styles.label.last())(it.caption)),
    table.hline(stroke: thin),
    block(height: it.height_mm * 1mm, picture),
  ))
} else if it.style == "letter" {
  set par(leading: 0.9em, first-line-indent: (amount: 1em, all: true))
  block(inset: (x: 3mm, y: 6mm), par(text(size: 10.5pt, plain(it.text))))
} else if it.style == "centred" {
  block(width: 100%, inset: (bottom: 3mm), sticky: true, align(center, text(size: 11pt, it.text)))
} else {
  block(above: 2mm, text(size: 7.5pt, plain(it.text)))
}

#let small(words) = text(font: gothic, size: 6.8pt, fill: luma(60), words)

#let head(name) = {
  if stamp.marks.len() > 0 {
    block(width: 100%, below: 1.8mm, inset: 1.3mm, stroke: 0.9pt + inks.red, align(
      center, text(font: gothic, size: 9pt, fill: inks.red, stamp.marks.join("　／　")),
    ))
  }
  small(stamp.title + h(1fr) + name)
}

#set page(
  paper: "a4",
  margin: (left: 22mm, right: 13mm, top: 23mm, bottom: 18mm), // the left one is for the binding
  header-ascent: 3.5mm,
  footer: small(stamp.provenance + h(1fr) + context counter(page).display("1 / 1", both: true)),
)

#let title(words) = block(width: 100%, below: 4.5mm, inset: (top: 1mm), align(
  center, text(size: 16pt, tracking: 0.08em, words),
))

#if data.cover != none {
  let cover = data.cover
  page(header: head(""), block(width: 100%, height: 100%, stroke: 1.2pt, inset: 1.2mm, block(
    width: 100%, height: 100%, stroke: 0.4pt, inset: 14mm, align(center, {
      set par(leading: 0.6em)
      v(2fr)
      block(text(size: 14pt, cover.year))
      v(6mm)
      block(text(size: if cover.title.clusters().len() > 60 { 12pt } else { 19pt }, plain(cover.title)))
      v(2fr)
      block(text(size: 15pt, cover.work))
      v(6mm)
      block(text(size: 32pt, tracking: 0.08em, data.name))
      v(5fr)
      set text(size: 11pt)
      set table(inset: 3.5mm)
      ruled(cover.parties)
      v(1fr)
    }),
  )))
  page(header: head("目次"), {
    title[目次]
    set text(size: 11pt)
    v(6mm)
    context for (place, it) in query(heading.where(level: 1)).enumerate() {
      let number = data.forms.at(place).number
      block(inset: (x: 14mm), spacing: 6.5mm, link(it.location(), {
        box(width: 10mm, str(if number == 0 { place + 1 } else { number }))
        it.body
        box(width: 1fr, inset: (x: 2mm), repeat(gap: 2pt, text(fill: inks.grey)[.]))
        box(width: 9mm, align(right, str(it.location().page())))
      }))
    }
    block(inset: (x: 14mm), text(size: 8.5pt, cover.note))
  })
}

#for form in data.forms {
  for (number, sheet) in form.sheets.enumerate() {
    page(header: head(sheet.running), {
      if number == 0 { heading(level: 1, form.name) }
      if form.sheets.len() > 1 { heading(level: 2, sheet.running) }
      set table(inset: (x: 1.2mm, y: sheet.padding_mm * 1mm))
      title(sheet.title)
      sheet.blocks.map(part).join()
    })
  }
}
