// Zooming, and the figures of a mark. The diagram is complete without this script.
"use strict";

const ZOOM_STEP = 2;
const MOST_PX_PER_TICK = 500; // at the finest scale, so that a position is always in sight
const GO_TO_KM = 3;
const REACH_PX = 8; // how near to a mark a pointer must come
const MARK = "[role=img]";

function middleOf(element) {
  const box = element.getBoundingClientRect();
  return box.left + box.width / 2;
}

/** One strip, whose marks show their figures to a pointer or the keyboard. */
class Strip {
  constructor(figure) {
    this.figure = figure;
    this.viewport = figure.querySelector(".viewport");
    this.chosen = null;
    this.figures = figure.appendChild(document.createElement("div"));
    this.figures.className = "figures";
    this.figures.setAttribute("aria-live", "polite");

    const point = (event) => this.choose(this.markNear(event.clientX, event.clientY), event.clientX);
    this.viewport.addEventListener("pointermove", (event) => event.buttons || point(event));
    this.viewport.addEventListener("click", point);
    this.viewport.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") this.choose(null);
    });
    this.viewport.addEventListener("blur", () => this.choose(null));
    this.viewport.addEventListener("scroll", () => this.choose(this.chosen));
    this.viewport.addEventListener("keydown", (event) => {
      const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
      if (!isShortcut && this.press(event.key)) event.preventDefault();
    });
  }

  /** The part of the window in which the line is seen, beside the names of the lanes. */
  get view() {
    const left = this.viewport.querySelector(".name").getBoundingClientRect().right;
    const right = this.viewport.getBoundingClientRect().right;
    return { left, right, middle: (left + right) / 2 };
  }

  isInView(mark) {
    const box = mark.getBoundingClientRect();
    const view = this.view;
    return box.right > view.left && box.left < view.right;
  }

  markNear(x, y) {
    for (const distance of [0, REACH_PX / 2, REACH_PX]) {
      for (const [right, down] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
        const found = document.elementFromPoint(x + right * distance, y + down * distance);
        if (found?.matches(MARK) && this.viewport.contains(found)) return found;
      }
    }
    return null;
  }

  /** Show the figures of a mark under it, or of none. They are set as text, never as HTML. */
  choose(mark, pointerX) {
    this.chosen?.classList.remove("chosen");
    this.chosen = mark && this.isInView(mark) ? mark : null;
    const text = this.chosen?.getAttribute("aria-label") ?? "";
    if (this.figures.textContent !== text) this.figures.textContent = text;
    if (!this.chosen) return;
    mark.classList.add("chosen");
    const frame = this.figure.getBoundingClientRect();
    const box = mark.getBoundingClientRect();
    const { offsetWidth: width, offsetHeight: height } = this.figures;
    const left = (pointerX ?? middleOf(mark)) - frame.left - width / 2;
    const fitsBelow = box.bottom + 12 + height < window.innerHeight;
    const top = fitsBelow ? box.bottom + 12 : box.top - 12 - height;
    this.figures.style.left = `${Math.max(0, Math.min(left, frame.width - width))}px`;
    this.figures.style.top = `${top - frame.top}px`;
  }

  /** Choose a mark, and bring it into view first. */
  reveal(mark) {
    if (!mark) return;
    if (!this.isInView(mark)) this.viewport.scrollLeft += middleOf(mark) - this.view.middle;
    const box = mark.getBoundingClientRect();
    if (box.top < 0 || box.bottom > window.innerHeight) {
      window.scrollBy(0, box.top - window.innerHeight / 2);
    }
    this.choose(mark);
  }

  /** Handle a key, and say whether it has a meaning here. */
  press(key) {
    const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
    if (key === "Escape") this.choose(null);
    else if (key in steps) this.reveal(this.neighbour(...steps[key]));
    else return false;
    return true;
  }

  /** The next mark along the lane, or the nearest in the lane above or below. */
  neighbour(along, down) {
    const lanes = [...this.viewport.querySelectorAll(".lane")].filter((lane) => lane.querySelector(MARK));
    const lane = this.chosen ? lanes[lanes.indexOf(this.chosen.closest(".lane")) + down] : lanes[0];
    if (!lane) return null;
    const marks = [...lane.querySelectorAll(MARK)].map((mark) => ({ mark, x: middleOf(mark) }));
    if (this.chosen && along) {
      marks.sort((first, second) => first.x - second.x);
      return marks[marks.findIndex(({ mark }) => mark === this.chosen) + along]?.mark;
    }
    const from = this.chosen ? middleOf(this.chosen) : this.view.left;
    marks.sort((first, second) => Math.abs(first.x - from) - Math.abs(second.x - from));
    return marks[0].mark;
  }
}

/** A strip that zooms by growing wider than its viewport, which the browser then scrolls. */
class ZoomableStrip extends Strip {
  constructor(figure) {
    super(figure);
    this.canvas = figure.querySelector(".canvas");
    this.drawing = figure.querySelector(".axes");
    this.axes = [...this.drawing.querySelectorAll("[data-step]")];
    this.labels = [...figure.querySelectorAll("text[data-from]")];
    this.lengthKm = Number(figure.dataset.km);
    this.zoom = 1;
    figure.classList.add("ready");
    figure.querySelector(".controls").hidden = false;
    this.listenToButtons();
    this.listenToMouse();
    this.fillList();
    new ResizeObserver(() => this.zoomTo(this.zoom)).observe(figure);
  }

  listenToButtons() {
    const keys = { in: "+", out: "-", whole: "0" };
    for (const button of this.figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.press(keys[button.dataset.zoom]));
    }
  }

  listenToMouse() {
    const viewport = this.viewport;
    viewport.addEventListener("dblclick", (event) => this.zoomTo(this.zoom * ZOOM_STEP, event.clientX));
    // A pinch on a touchpad also arrives as a wheel with Ctrl. The wheel alone scrolls the page.
    const zoomByWheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const steps = Math.max(-1, Math.min(-event.deltaY / 100, 1));
      this.zoomTo(this.zoom * ZOOM_STEP ** steps, event.clientX);
    };
    viewport.addEventListener("wheel", zoomByWheel, { passive: false });
    let lastX = 0;
    this.canvas.addEventListener("pointermove", (event) => {
      const isDragged = event.pointerType === "mouse" && event.buttons === 1;
      if (isDragged) viewport.scrollLeft -= event.clientX - lastX;
      lastX = event.clientX;
    });
  }

  fillList() {
    const list = this.figure.querySelector("select");
    const marks = [...this.figure.querySelectorAll("[data-listed]")];
    const names = marks.map((mark) => mark.getAttribute("aria-label").split("\n")[0]);
    const options = names.map((name, index) => new Option(name, index));
    options.sort((first, second) => first.text.localeCompare(second.text, "en", { numeric: true }));
    list.append(...options);
    list.hidden = marks.length === 0;
    list.addEventListener("change", () => list.value && this.goTo(marks[list.value]));
  }

  goTo(mark) {
    const share = mark.getBoundingClientRect().width / this.drawing.getBoundingClientRect().width;
    this.zoomTo(this.lengthKm / Math.max(GO_TO_KM, 1.5 * share * this.lengthKm));
    this.viewport.scrollLeft += middleOf(mark) - this.view.middle;
    this.reveal(mark);
  }

  press(key) {
    const factors = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP, 0: 0 };
    if (!(key in factors)) return super.press(key);
    this.zoomTo(this.zoom * factors[key], this.chosen ? middleOf(this.chosen) : undefined);
    return true;
  }

  /** Zoom so that the position under `fixedX`, by default the middle, stays where it is. */
  zoomTo(zoom, fixedX = this.view.middle) {
    const before = this.drawing.getBoundingClientRect();
    if (before.width === 0) return; // the strip is hidden while the page is printed
    const share = (fixedX - before.left) / before.width;
    const marginsPx = this.canvas.getBoundingClientRect().width - before.width;
    const wholePx = this.viewport.clientWidth - marginsPx;
    const mostPx = (MOST_PX_PER_TICK * this.lengthKm) / Number(this.axes[0].dataset.step);
    this.zoom = Math.max(1, Math.min(zoom, mostPx / wholePx));
    this.canvas.style.width = this.zoom === 1 ? "" : `${marginsPx + wholePx * this.zoom}px`;
    this.showWhatFits((wholePx * this.zoom) / this.lengthKm);
    const after = this.drawing.getBoundingClientRect();
    this.viewport.scrollLeft += after.left + share * after.width - fixedX;
    this.choose(this.chosen);
  }

  showWhatFits(pxPerKm) {
    const fits = (element) => Number(element.dataset.from) <= pxPerKm;
    const show = (element, isShown) => element.setAttribute("display", isShown ? "inline" : "none");
    const finest = this.axes.find(fits) ?? this.axes.at(-1);
    for (const axis of this.axes) show(axis, axis === finest);
    for (const label of this.labels) show(label, fits(label));
  }
}

/** Print one crew's sheet alone. */
function printSheet(sheet) {
  sheet.classList.add("to-print");
  window.addEventListener("afterprint", () => sheet.classList.remove("to-print"), { once: true });
  window.print();
}

for (const figure of document.querySelectorAll(".strip")) {
  if (figure.matches(".zoomable")) new ZoomableStrip(figure);
  else if (!figure.closest(".print-only")) new Strip(figure);
}
for (const help of document.querySelectorAll(".controls-help")) help.hidden = false;
for (const button of document.querySelectorAll(".print-sheet")) {
  button.hidden = false;
  button.addEventListener("click", () => printSheet(button.closest("section")));
}
