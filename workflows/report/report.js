// A link to a case expands that case and collapses the others. Without scripts, a click still expands it.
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
    // Wait for the browser's own jump, which raises no event if the address stays the same.
    setTimeout(() => reveal(link.hash));
  } else if (getSelection().isCollapsed) {
    // A click on a row opens its case, unless the user is selecting numbers to copy.
    event.target.closest("tr.linked")?.querySelector("a").click();
  }
});
addEventListener("hashchange", () => reveal(location.hash));
reveal(location.hash);

// A slider steps through a moving wing's phases. Without scripts, only the first phase is shown.
const STEP_MILLISECONDS = 150;
for (const stepper of document.querySelectorAll(".stepper")) {
  const images = [...stepper.parentElement.querySelectorAll("img")];
  const [button, slider, label] = stepper.children;
  let timer = null;
  const show = (index) => {
    images.forEach((image, i) => (image.hidden = i !== index));
    slider.value = index;
    label.value = images[index].dataset.label;
  };
  const play = (on) => {
    clearInterval(timer);
    const next = () => show((slider.valueAsNumber + 1) % images.length);
    timer = on ? setInterval(next, STEP_MILLISECONDS) : null;
    button.textContent = on ? "Pause" : "Play";
  };
  slider.addEventListener("input", () => (play(false), show(slider.valueAsNumber)));
  button.addEventListener("click", () => play(timer === null));
  stepper.hidden = false;
  show(0);
}

// Expand every section for printing, and collapse those sections again afterwards.
let folded = [];
addEventListener("beforeprint", () => {
  folded = folds.filter((fold) => !fold.open);
  for (const fold of folded) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of folded) fold.open = false;
});
