// The text around a live figure can quote its results.
document.querySelector("unmix-analyser").addEventListener("unmix-result", ({ detail: { summary } }) => {
  const [found, listed] = [summary.runs[0].precursors, summary.library.precursors].map((n) => n.toLocaleString("en"));
  document.querySelector("#outcome").textContent = `Your browser found ${found} of the library's ${listed} precursors.`;
});
