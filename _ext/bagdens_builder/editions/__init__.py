"""Makes the book's other forms from its one source. All of this is private.

`myst` and `labels` turn MyST into ordinary Markdown, for `notebook`, to which
`answers` adds a student's cells. `handout`, `handin` and `sweeps` write single pages;
`checks` puts the course's checks into a hand-in, and `untrusted` renders its cells.
`student`, `hidden`, `unlinking` and `contents` take out what a course's readers are
not given, and `uses` finds the files that they are. `pdf`, `formulas` and `pandoc`
typeset the built site, and `repository` knows where the book is published.
"""
