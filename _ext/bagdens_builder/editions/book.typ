// The look of the PDF. Numbers and references come ready made from the site.

#let ink = rgb("#005a8d")
#let muted = luma(90)

#let anchor(name) = [#metadata(none)#name]
#let caption(body) = block(width: 100%, {
  set text(size: 0.9em)
  align(left, body)
})
#let term(body) = block(sticky: true, below: 0.8em, strong(body))
#let numbered(body) = strong(body) + h(0.3em)
#let signature(body) = block(sticky: true, above: 1.5em, below: 0.8em, {
  set par(justify: false, hanging-indent: 2em)
  show emph: it => it.body
  text(font: "DejaVu Sans Mono", size: 0.8em, fill: ink, hyphenate: false, par(body))
})
#let reference(body) = block(below: 0.9em, {
  set par(hanging-indent: 1.5em, justify: false)
  body
})
#let ruled(colour, body) = block(
  width: 100%, inset: (left: 0.9em, y: 0.3em), stroke: (left: 1.5pt + colour), body,
)
#let aside = ruled.with(ink)
#let solution = ruled.with(luma(200))
#let horizontalrule = line(length: 100%, stroke: 0.4pt)

// 693 pixels, the widest figure on the site, are 90% of the text's width.
#let picture(file, pixels, alt) = align(center, image(
  file, alt: alt, width: if pixels == none { auto } else { calc.min(pixels / 770, 1) * 100% },
))

#let formula(number, body) = block(width: 100%, breakable: false, layout(space => {
  let room = space.width - if number == "" { 0pt } else { 30pt }
  let factor = calc.min(1, room / calc.max(measure(body).width, 1pt))
  grid(
    columns: (1fr, auto), align: horizon,
    text(size: factor * 1em, body), number,
  )
}))

#let exhibit(it) = block(breakable: false, width: 100%, above: 1.4em, below: 1.6em, {
  it.body
  if it.caption != none { caption(it.caption.body) }
})

// A short table stays on one page; a long one repeats its head.
#let tabular(it) = layout(space => {
  let smallest = if it.body.body.columns.len() > 4 { 0.75 } else { 0.95 }
  let factor = calc.clamp(space.width / measure(it.body).width, smallest, 0.95)
  let whole = {
    if it.caption != none { block(sticky: true, below: 0.8em, caption(it.caption.body)) }
    set par(justify: false)
    set text(size: factor * 1em, hyphenate: false, top-edge: 0.68em)
    it.body
  }
  let long = measure(whole, width: space.width).height > 7cm
  block(breakable: long, width: 100%, inset: (y: 0.4em), whole)
})

#let book(title: "", author: "", edition: "", notice: "", body) = {
  set document(title: title, author: author)
  set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "gb")
  set page(paper: "a4", margin: (x: 2.7cm, y: 2.6cm))
  set list(spacing: 0.8em)
  set enum(spacing: 0.8em)
  // A cell's top overrules the bottom of the one above, so only the outer rules show.
  set table(
    inset: (x: 0.5em, y: 0.42em),
    stroke: (x, y) => (top: if y == 0 { 0.7pt } else { 0pt }, bottom: 0.7pt),
  )
  set table.hline(stroke: 0.4pt)
  set figure(kind: image) // even if it holds a table: Pandoc names the kind of those
  show figure: set block(breakable: true)
  show figure: it => if it.kind == table { tabular(it) } else { exhibit(it) }
  show quote: set block(spacing: 1.2em)
  show quote: it => aside(it.body)
  show terms: it => for item in it.children {
    term(item.term)
    pad(left: 1.2em, item.description)
  }
  show link: set text(fill: ink)
  show heading: set block(above: 1.7em, below: 0.9em)
  show heading.where(level: 1): set text(size: 21pt)
  show heading.where(level: 2): set text(size: 13.5pt)
  show raw.where(block: true): it => block(
    width: 100%, fill: luma(246), inset: 6pt, radius: 2pt,
    breakable: it.text.split("\n").len() > 15, text(size: 8.2pt, it),
  )
  show outline.entry.where(level: 1): set block(above: 1.1em)
  show outline.entry.where(level: 1): set text(weight: "bold")

  align(center + horizon, {
    text(size: 26pt, hyphenate: false, title)
    v(2em)
    text(size: 13pt, author)
    parbreak()
    edition
    v(6em)
    text(fill: muted, notice)
  })
  pagebreak()
  heading(outlined: false)[Contents]
  columns(2, text(size: 9.5pt, outline(title: none, depth: 2, indent: 1em)))
  set par(justify: true)
  set page(numbering: "1", header: context {
    let chapters = query(heading.where(level: 1, outlined: true))
    let last = chapters.filter(it => it.location().page() <= here().page()).at(-1, default: none)
    if last != none and last.location().page() < here().page() {
      align(right, text(size: 9pt, fill: muted, last.body))
    }
  })
  body
}
