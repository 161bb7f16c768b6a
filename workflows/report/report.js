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

// A moving case steps through its phases. Without scripts, the first is shown.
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

// Paper has no folds.
let folded = [];
addEventListener("beforeprint", () => {
  folded = folds.filter((fold) => !fold.open);
  for (const fold of folded) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of folded) fold.open = false;
});
