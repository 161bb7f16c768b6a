// A link to a case opens it and folds the others. Without scripts, each still opens by a click.
const folds = [...document.querySelectorAll("details")];

function reveal(hash) {
  const fold = document.getElementById(hash.slice(1))?.closest("details");
  if (!fold) return;
  if (fold.matches(".case")) {
    for (const other of document.querySelectorAll("details.case")) other.open = false;
  }
  fold.open = true;
  fold.scrollIntoView();
  fold.querySelector("summary").focus({ preventScroll: true });
}

document.addEventListener("click", (event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  const link = event.target.closest("a[href^='#']");
  if (link) {
    // After the browser's own jump, which raises no event if the address stays the same.
    setTimeout(() => reveal(link.hash));
  } else if (getSelection().isCollapsed) {
    // Not while numbers are being selected, to be copied.
    event.target.closest("tr.linked")?.querySelector("a").click();
  }
});
addEventListener("hashchange", () => reveal(location.hash));
reveal(location.hash);

// Paper has no folds.
let folded = [];
addEventListener("beforeprint", () => {
  folded = folds.filter((fold) => !fold.open);
  for (const fold of folded) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of folded) fold.open = false;
});
