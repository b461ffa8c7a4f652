// Ranks the `places` that search.py lists. `Stemmer` and `stopwords` are Sphinx's.
(() => {
  const SHOWN = 30; // results
  const SNIPPET = 220; // characters
  const WORD = /[\p{L}\p{N}]+/gu;

  const stemmer = new Stemmer();
  const stems = new Map([["bd", stemmer.stemWord("bagdens")]]); // as the book imports it
  function stem(word) {
    if (!stems.has(word)) {
      const plain = word.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
      stems.set(word, stemmer.stemWord(plain));
    }
    return stems.get(word);
  }
  const words = (text) => (text.match(WORD) ?? []).map(stem);

  // The stems stand between spaces, so that a phrase is a substring.
  const spaced = (list) => ` ${list.join("  ")} `;
  const count = (text, phrase) => text.split(phrase).length - 1;

  function rank(query) {
    const all = words(query);
    const telling = all.filter((word) => !stopwords.map(stem).includes(word));
    const phrase = spaced(all);
    const isName = /\w\.\w/.test(query);
    const read = places.map((place) => ({
      place,
      title: spaced(words(place.title.replace(/^[\d.]+ /, ""))),
      prose: spaced(words(place.prose)),
      rest: spaced(words(place.rest)),
    }));
    const usual = read.reduce((sum, { prose }) => sum + prose.length, 0) / read.length;
    const needed = (telling.length ? telling : all).map((word) => spaced([word]));

    function score({ place, title, prose, rest }) {
      // Each further mention counts for less, and so does one in a long text (BM25).
      function mentions(part) {
        const n = 3 * count(title, part) + count(prose, part) + count(rest, part) / 4;
        return n / (n + 1.5 + (0.5 * prose.length) / usual);
      }
      const each = needed.map(mentions);
      if (!each.length || each.includes(0)) return 0;
      // A function's entry answers a name, and a section answers a word.
      const isEntry = /^\w+(\.\w+)+$/.test(place.title);
      const named = isEntry && place.title.endsWith(query.replace(/^bd\./, "bagdens."));
      const defines = place.terms.some((term) => spaced(words(term)) === phrase);
      const heads = title.includes(phrase) ? 0.5 + phrase.length / title.length / 2 : 0;
      return (
        each.reduce((a, b) => a + b) / each.length +
        mentions(phrase) +
        (isEntry ? 0 : heads + defines) +
        (named ? (isName || query.includes("_") ? 4 : 0.3) : 0)
      );
    }
    const scored = read.map((entry) => [score(entry), entry.place]);
    const found = scored.filter(([value]) => value).sort(([a], [b]) => b - a);
    return { found: found.map(([, place]) => place), needed };
  }

  function element(name, ...children) {
    const made = document.createElement(name);
    made.append(...children);
    return made;
  }

  // The prose from the sentence that has most of the words, with the words marked.
  function snippet(prose, needed) {
    const sentences = prose.split(/(?<=[.?!]) (?=\p{Lu})/u);
    const hits = sentences.map((sentence) => {
      const text = spaced(words(sentence));
      return needed.filter((word) => text.includes(word)).length;
    });
    let text = sentences.slice(hits.indexOf(Math.max(...hits))).join(" ");
    if (text.length > SNIPPET) text = text.slice(0, SNIPPET).replace(/\s\S*$/, " …");
    const parts = text.split(new RegExp(`(${WORD.source})`, "u"));
    const marked = (part) => needed.includes(spaced([stem(part)]));
    return element("p", ...parts.map((p) => (marked(p) ? element("mark", p) : p)));
  }

  const query = new URLSearchParams(location.search).get("q")?.trim();
  if (!query) return;
  for (const input of document.querySelectorAll("input[name=q]")) input.value = query;
  const { found, needed } = rank(query.replace(/\(\)$/, ""));
  const items = found.slice(0, SHOWN).map(({ url, page, title, prose }) => {
    const link = Object.assign(element("a", title || page), { href: url });
    const where = title && title !== page ? [element("small", page)] : [];
    return element("li", link, ...where, snippet(prose, needed));
  });
  const summary = element(
    "p",
    found.length
      ? `Places found: ${found.length}.${found.length > SHOWN ? ` Here are the best ${SHOWN}.` : ""}`
      : "No place in the book has all of these words. Try fewer, or check the spelling.",
  );
  summary.role = "status";
  document.getElementById("search-results").append(summary, element("ol", ...items));
})();
