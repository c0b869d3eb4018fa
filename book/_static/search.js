// Shows what Pagefind finds among the passages that _tools/search.py indexed.
(async () => {
  "use strict";

  const MOST = 20;
  // The book's spelling, for a word that is typed in the American one
  const BRITISH = [
    [/^artifact/, "artefact"],
    [/^(behavi|col|fav|neighb)or/, "$1our"],
    [/(?<=..[iy])z(?=e|ing|ation)/, "s"],
    [/^center(s|ed)?$/, "centre"],
    [/(?<=el)(?=ed$|ing$)/, "l"],
    [/^gray/, "grey"],
    [/^license/, "licence"],
  ];
  const query = new URLSearchParams(location.search).get("q") ?? "";
  const [status, list] = document.getElementById("search-results").children;
  const element = (name, properties) => Object.assign(document.createElement(name), properties);
  document.querySelector(".bd-search-container input").value = query;
  if (location.protocol === "file:") return; // a browser loads no module from there

  status.textContent = "Searching…";
  const pagefind = await import(new URL("pagefind/pagefind.js", location.href));
  await pagefind.options({ ranking: { metaWeights: { address: 0, chapter: 0 } } });

  // For a word that the book lacks, Pagefind offers any word with which it begins: "E" for "ECG".
  async function isInTheBook(word) {
    if ((await pagefind.search(`"${word}"`)).results.length) return true;
    const [first] = (await pagefind.search(word)).results; // it may be the start of a longer word
    return Boolean(first) && (await first.data()).content.toLowerCase().includes(word.toLowerCase());
  }

  let words = query.trim().replace(/\bfig\.?\s*(?=\d)/i, "Figure ");
  for (const word of words.match(/\p{L}{2,}/gu) ?? []) {
    if (await isInTheBook(word)) continue;
    const british = BRITISH.reduce((text, [pattern, spelling]) => text.replace(pattern, spelling), word.toLowerCase());
    if (!(await isInTheBook(british))) {
      status.textContent = `Nothing was found: the book does not have the word “${word}”.`;
      return;
    }
    words = words.replace(word, british);
  }
  const { results } = await pagefind.search(words);
  const best = await Promise.all(results.slice(0, MOST).map((one) => one.data()));
  // A passage whose very name was typed comes first.
  const isNamed = ({ meta }) => meta.title.toLowerCase().split(/[()]|, |^apenft\./).includes(words.toLowerCase());
  for (const { meta, excerpt } of best.sort((a, b) => isNamed(b) - isNamed(a))) {
    const item = list.appendChild(element("li"));
    item.append(
      element("a", { href: meta.address, textContent: meta.title }),
      element("small", { textContent: ` ${meta.chapter}` }),
      element("p", { className: "context", innerHTML: excerpt }), // Pagefind has escaped it
    );
  }
  if (results.length > MOST) status.textContent = `The best ${MOST} of ${results.length} passages.`;
  else if (results.length) status.textContent = `Passages found: ${results.length}.`;
  else status.textContent = "Nothing was found. Try fewer words.";
})();
