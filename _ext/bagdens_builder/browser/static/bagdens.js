// What the theme leaves undone on a phone and on paper. bagdens.css has the looks.
(() => {
  const all = (selector) => document.querySelectorAll(selector);

  // A solution's whole title unfolds it, so none of it may be a link.
  for (const link of all(".admonition.dropdown > .admonition-title a")) {
    link.replaceWith(link.textContent);
  }

  // A drawer closes once a place on this page is chosen in it.
  for (const drawer of all("dialog[id$=sidebar-modal]")) {
    drawer.addEventListener("click", ({ target }) => {
      if (target.closest("a[href^='#']")) drawer.close();
    });
  }

  // Whatever scrolls sideways says so, and on which sides there is more.
  function mark(box) {
    const hidden = box.scrollWidth - box.clientWidth;
    // An accent may overhang a short formula that has all the room it needs.
    const room = Math.max(box.clientWidth, box.closest("p")?.clientWidth ?? 0);
    const scrolls = /auto|scroll/.test(getComputedStyle(box).overflowX);
    const wide = scrolls && box.scrollWidth > room + 2;
    box.classList.toggle("is-wide", wide);
    box.classList.toggle("more-left", wide && box.scrollLeft > 2);
    box.classList.toggle("more-right", wide && box.scrollLeft < hidden - 2);
  }
  // A box is also resized when it is unfolded.
  const sizes = new ResizeObserver((changes) =>
    requestAnimationFrame(() => changes.forEach(({ target }) => mark(target))),
  );
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    const boxes = ".pst-scrollable-table-container, pre, .math, div.math mjx-container";
    for (const box of all(`article :is(${boxes})`)) {
      sizes.observe(box);
      box.addEventListener("scroll", () => mark(box), { passive: true });
    }
  });

  // Paper is white, whatever the screen's theme.
  const { dataset } = document.documentElement;
  let onScreen;
  function print(printing) {
    if (printing) [onScreen, dataset.theme] = [onScreen ?? dataset.theme, "light"];
    else if (onScreen) [onScreen, dataset.theme] = [undefined, onScreen];
  }
  addEventListener("beforeprint", () => print(true));
  addEventListener("afterprint", () => print(false));
  matchMedia("print").addEventListener("change", ({ matches }) => print(matches));
})();
