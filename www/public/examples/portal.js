// A real portal would name the address of its copy of unmix here.
const unmix = new URL("../embed.html", location.href);
unmix.searchParams.set("origin", location.origin);

const form = document.querySelector("form");
const frame = document.querySelector("iframe");

addEventListener("message", ({ source, origin, data }) => {
  if (source !== frame.contentWindow || origin !== unmix.origin || data?.protocol !== "unmix/1") return;
  if (data.type !== "result") return;
  form.elements.quality.value = JSON.stringify(data.summary);
  const runs = data.summary.runs.map((run) => `${run.file}, ${run.precursors} precursors`);
  form.querySelector("output").textContent = `Attached a quality summary: ${runs.join("; ")}.`;
});
frame.src = unmix;

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { title, quality } = Object.fromEntries(new FormData(form));
  document.querySelector("pre").textContent = JSON.stringify(
    { title, quality: JSON.parse(quality || "null") },
    null,
    2,
  );
});
